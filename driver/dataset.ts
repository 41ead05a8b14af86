import { SortOperators } from './dataset/sort-operators.ts';

export type { Pair } from './dataset/pair-operators.ts';
export { checkPartitionCount, evenSlices } from './dataset/partitions.ts';

/**
 * Records of type `T`, in partitions across the cluster. A dataset is only a plan: nothing is computed until
 * an action asks for a result. A function's captured values are copied when it is given to an operator.
 *
 * Its methods are in the layers of dataset/, each built on the one before: the plan, actions, operators on
 * records, operators on pairs, and sorting.
 */
export class Dataset<T> extends SortOperators<T> {}
