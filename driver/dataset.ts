import { SortOperators } from './dataset/sort-operators.ts';
import { csvFormatOf, type SaveCsvOptions, type SaveOptions, saveDataset } from './save-dataset.ts';

export type { Pair } from './dataset/pair-operators.ts';
export { checkPartitionCount, evenSlices } from './dataset/partitions.ts';

/**
 * Records of type `T`, in partitions across the cluster. A dataset is only a plan: nothing is computed until
 * an action asks for a result. A function's captured values are copied when it is given to an operator.
 *
 * Its methods are in the layers of dataset/, each built on the one before: the plan, actions, operators on
 * records, operators on pairs, and sorting.
 */
export class Dataset<T> extends SortOperators<T> {
  /**
   * Saves a line for each record, in a folder with a file for each partition, and gives the number of records.
   * The folder appears complete or not at all. Arrays and objects are written as JSON.
   */
  saveAsTextFile(folder: string, options: SaveOptions = {}): Promise<number> {
    return saveDataset(this, 'saveAsTextFile', folder, options, () => ({ kind: 'txt' }));
  }

  /** Saves objects or arrays as rows, in the manner of {@link saveAsTextFile}. */
  saveAsCsv(folder: string, options: SaveCsvOptions = {}): Promise<number> {
    return saveDataset(this, 'saveAsCsv', folder, options, () => csvFormatOf(this, options));
  }

  /** Saves each record as a line of JSON, in the manner of {@link saveAsTextFile}. */
  saveAsJsonLines(folder: string, options: SaveOptions = {}): Promise<number> {
    return saveDataset(this, 'saveAsJsonLines', folder, options, () => ({ kind: 'jsonl' }));
  }
}
