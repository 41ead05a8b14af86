/** The two ways in which a task's records become its part of a shuffle. */
import { assertPair } from '../../core/keys.ts';
import type { KeyPage } from '../../core/operators/key-page.ts';
import { PageSplitter } from '../../core/operators/page-splitter.ts';
import type { BlockId } from '../../core/plan.ts';
import { sharedCopy } from '../../core/shared-memory.ts';
import { BlockWriter } from './block-writer.ts';
import { writeFrames } from './daemon-port.ts';
import type { LoadedJob } from './loaded-job.ts';

export interface MapOutput {
  job: LoadedJob;
  block: BlockId;
  partitions: number;
}

export function writePairs(
  { job, block, partitions }: MapOutput,
  batches: Iterable<unknown[]>,
  partitionOf: (key: unknown) => number,
): void {
  const writer = new BlockWriter(job, block);
  for (const batch of batches) {
    for (const pair of batch) {
      assertPair(pair);
      const bucket = partitionOf(pair[0]);
      if (!(Number.isInteger(bucket) && bucket >= 0 && bucket < partitions)) {
        throw new RangeError(`A partitioner must give a whole number from 0 to ${partitions - 1}, but gave ${bucket}`);
      }
      writer.add(bucket, pair);
    }
  }
  writer.flush();
}

/** In shared memory, the keys reach a reducer on this worker without another copy. */
export function writePages({ job, block, partitions }: MapOutput, batches: Iterable<unknown[]>): void {
  const splitter = new PageSplitter(partitions, 0, (pages) =>
    writeFrames(
      block,
      pages.map(([bucket, page]) => [bucket, job.encode([{ ...page, words: sharedCopy(page.words) }])]),
    ),
  );
  for (const batch of batches) for (const page of batch) splitter.add(page as KeyPage);
  splitter.close();
}
