import { UsageError } from '../core/errors.ts';
import { formatSize, KIB, MIB } from '../core/sizes.ts';
import type { InputFile, Split } from '../core/splits.ts';

const MAX_DEFAULT_SPLIT_BYTES = 64 * MIB;
const MIN_DEFAULT_SPLIT_BYTES = 64 * KIB;
const MAX_SPLITS = 1_000_000;

export interface SplitOptions {
  splitBytes?: number;
  /** Without `splitBytes`, aim for a multiple of this many splits. */
  minPartitions: number;
}

/** A reader can start in the middle of a file only if it is plain and a line feed is one byte. */
function isSplittable(file: InputFile): boolean {
  return file.compression === 'none' && !file.encoding.startsWith('utf-16');
}

/** Splits of even size that fill whole waves of tasks. */
function defaultSplitBytes(totalBytes: number, minPartitions: number): number {
  const waves = Math.max(1, Math.ceil(totalBytes / MAX_DEFAULT_SPLIT_BYTES / minPartitions));
  return Math.max(MIN_DEFAULT_SPLIT_BYTES, Math.ceil(totalBytes / (waves * minPartitions)));
}

/** Cuts files into byte ranges, and gives the ranges of each partition in file order. */
export function planSplits(files: InputFile[], options: SplitOptions): Split[][] {
  const totalBytes = files.reduce((total, file) => total + file.sizeBytes, 0);
  const splitBytes = options.splitBytes ?? defaultSplitBytes(totalBytes, options.minPartitions);
  if (totalBytes / splitBytes > MAX_SPLITS) {
    throw new UsageError(
      `Splits of ${formatSize(splitBytes)} would cut the input into more than a million tasks. Raise --split-size.`,
    );
  }
  const partitions: Split[][] = [];
  for (const file of files) {
    const step = isSplittable(file) ? splitBytes : file.sizeBytes;
    let start = 0;
    do {
      partitions.push([{ file, start, end: Math.min(start + step, file.sizeBytes) }]);
      start += step;
    } while (start < file.sizeBytes);
  }
  return partitions;
}
