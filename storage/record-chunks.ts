/** Regroups chunks of lines into chunks of whole records. A record belongs to the split that owns its first line. */
import { InputError } from '../core/errors.ts';
import { formatSize } from '../core/sizes.ts';
import { SPLIT_END, type SplitPieces } from '../core/splits.ts';
import { MAX_LINE_BYTES } from './line-chunks.ts';

export interface RecordFinder {
  /** Where the first and the last record start in a chunk of lines, if any does. It sees every chunk, in order. */
  startsIn(lines: Buffer): { first: number; last: number } | undefined;
  /** The likely cause of a record that does not end. */
  advice: string;
}

/** Whatever comes before the first record goes to the first split, so the chunks of all splits make up the text. */
export function* recordChunks(
  lineChunks: SplitPieces,
  finder: RecordFinder,
  name: string,
  isFirstSplit: boolean,
): Generator<Buffer> {
  let isOwn = isFirstSplit;
  let isPastEnd = false;
  let held: Buffer[] = [];
  let heldBytes = 0;
  for (const lines of lineChunks) {
    if (lines === SPLIT_END) {
      if (!isOwn) return;
      isPastEnd = true;
      continue;
    }
    const starts = finder.startsIn(lines);
    if (starts) {
      // Only the record that began in an earlier chunk is copied.
      if (isOwn) yield Buffer.concat([...held, lines.subarray(0, starts.first)]);
      if (isPastEnd) return;
      yield lines.subarray(starts.first, starts.last);
      isOwn = true;
      held = [lines.subarray(starts.last)];
      heldBytes = held[0].length;
    } else if (isOwn) {
      held.push(lines);
      heldBytes += lines.length;
    }
    if (heldBytes > MAX_LINE_BYTES) {
      throw new InputError(
        `${name} has a record longer than the limit of ${formatSize(MAX_LINE_BYTES)}. ${finder.advice}`,
      );
    }
  }
  yield Buffer.concat(held);
}
