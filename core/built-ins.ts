/**
 * The functions that the operators of `Dataset` are made of. Drivers and workers both have them, so they travel
 * by name, with their arguments.
 */

import * as fileParsers from './file-parsers.ts';
import * as checkpoint from './operators/checkpoint.ts';
import * as keyed from './operators/keyed.ts';
import * as records from './operators/records.ts';
import { pickPositions, sample } from './operators/sampling.ts';
import { rangeOf, sampleKeys, sortPairs, takeOrdered } from './operators/sorting.ts';
import { moments } from './operators/statistics.ts';
import { writePart } from './part-files.ts';

export type { Progression } from './operators/records.ts';

export const builtIns = {
  ...checkpoint,
  ...fileParsers,
  ...keyed,
  ...records,
  moments,
  pickPositions,
  rangeOf,
  sample,
  sampleKeys,
  sortPairs,
  takeOrdered,
  writePart,
};
