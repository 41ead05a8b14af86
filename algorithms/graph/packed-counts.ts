/**
 * Counts as pairs of bytes: how far to step on, and what to add there. Zeros take next to no room, so a partition that
 * has few of a graph's links sends little.
 */
import { sharedCopy } from 'rookery';

const MAX_BYTE = 255;

/** `total` is at least the sum of the counts. */
export function packCounts(counts: Uint32Array, total: number): Uint8Array {
  const pairs = new Uint8Array(2 * Math.ceil(counts.length + total / MAX_BYTE));
  return sharedCopy(pairs.subarray(0, fillPairs(pairs, counts)));
}

function fillPairs(pairs: Uint8Array, counts: Uint32Array): number {
  let end = 0;
  for (let index = 0, step = 0; index < counts.length; index++, step++) {
    for (let left = counts[index]; left > 0 || step === MAX_BYTE; left -= MAX_BYTE, step = 0) {
      pairs[end++] = step;
      pairs[end++] = Math.min(left, MAX_BYTE);
    }
  }
  return end;
}

export function addPackedCounts(totals: Uint32Array, pairs: Uint8Array): void {
  for (let at = 0, index = 0; at < pairs.length; at += 2) {
    index += pairs[at];
    totals[index] += pairs[at + 1];
  }
}
