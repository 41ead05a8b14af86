import { packedSize } from '../../core/frames.ts';
import type { BlockId } from '../../core/plan.ts';
import { MIB } from '../../core/sizes.ts';
import type { BucketFrame } from '../block-store.ts';
import { writeFrames } from './daemon-port.ts';
import type { LoadedJob } from './loaded-job.ts';

const FLUSH_BYTES = 2 * MIB;
const MAX_HELD_RECORDS = 65_536;
const GROWTH = 8;

/** Sorts records into the buckets of a block, and encodes them about 2 MB at a time. */
export class BlockWriter {
  private buckets: unknown[][] = [];
  private heldRecords = 0;
  /** The size of records is unknown until some are encoded, so the limit starts small and adapts. */
  private recordLimit = GROWTH;

  constructor(
    private readonly job: LoadedJob,
    private readonly block: BlockId,
  ) {}

  add(bucket: number, record: unknown): void {
    this.buckets[bucket] ??= [];
    this.buckets[bucket].push(record);
    if (++this.heldRecords >= this.recordLimit) this.flush();
  }

  /** Must be called at the end, even with no records: an empty block is a block. */
  flush(): void {
    const frames = this.buckets.flatMap((records, bucket): BucketFrame[] => [[bucket, this.job.encode(records)]]);
    const sizeBytes = frames.reduce((size, [, frame]) => size + packedSize(frame), 1);
    const fitting = Math.ceil((this.heldRecords * FLUSH_BYTES) / sizeBytes);
    this.recordLimit = Math.min(fitting, this.recordLimit * GROWTH, MAX_HELD_RECORDS);
    this.buckets = [];
    this.heldRecords = 0;
    writeFrames(this.block, frames);
  }
}
