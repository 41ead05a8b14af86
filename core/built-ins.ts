/**
 * The functions that the operators of `Dataset` are made of. Drivers and workers both have them, so they travel
 * by name, with their arguments.
 */
import * as keyed from './operators/keyed.ts';
import * as records from './operators/records.ts';
import { pickPositions, sample } from './operators/sampling.ts';
import { rangeOf, sampleKeys, sortPairs, takeOrdered } from './operators/sorting.ts';
import { moments } from './operators/statistics.ts';
import { type Rows, rowsFrom } from './rows.ts';
import type { TextChunk } from './splits.ts';
import { decodeLines } from './text-lines.ts';

export type { Progression } from './operators/records.ts';

function splitLines() {
  return (chunks: Rows<TextChunk>): Rows<string> =>
    rowsFrom(function* () {
      for (const chunk of chunks) yield* decodeLines(chunk.bytes);
    });
}

export const builtIns = {
  ...keyed,
  ...records,
  moments,
  pickPositions,
  rangeOf,
  sample,
  sampleKeys,
  sortPairs,
  splitLines,
  takeOrdered,
};
