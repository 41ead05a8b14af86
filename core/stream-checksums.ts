/** A bzip2 stream ends in a checksum of its blocks' checksums. Where several tasks read it, the driver verifies that. */
import { type BlockRun, corruptArchive } from './splits.ts';

export const WRONG_STREAM_CHECKSUM = "a stream's checksum is wrong";

/** The checksum of some blocks followed by `blocks` more, whose own is `next`. */
export function foldChecksum(checksum: number, blocks: number, next: number): number {
  const turn = blocks % 32;
  return (((checksum << turn) | (checksum >>> (32 - turn))) ^ next) >>> 0;
}

/** Throws if the runs make up a whole stream whose checksum is wrong. A stream that was read in part passes. */
export function verifyStreams(runs: BlockRun[]): void {
  const continuing = new Map(runs.filter((run) => !run.opensStream).map((run) => [`${run.fromBit} ${run.file}`, run]));
  for (const first of runs.filter((run) => run.opensStream)) {
    let checksum = 0;
    let run: BlockRun | undefined = first;
    while (run) {
      checksum = foldChecksum(checksum, run.blocks, run.checksum);
      if (run.streamChecksum !== undefined) break;
      run = continuing.get(`${run.toBit} ${run.file}`);
    }
    if (run && run.streamChecksum !== checksum) throw corruptArchive(run.file, 'bzip2', WRONG_STREAM_CHECKSUM);
  }
}
