import type { Connectors } from './connectors.ts';
import type { Rows } from './rows.ts';

/** What a partition function knows of the task that runs it. */
export interface TaskContext {
  /** The index of the partition being computed. */
  readonly partition: number;
  /** Numbers in [0, 1) that are the same whenever this partition is computed, unlike those of `Math.random`. */
  readonly random: () => number;
  /** Files and Kafka topics. */
  readonly connectors: Connectors;
}

/** What a partition function may return. */
export type PartitionOutput<T> = Iterable<T> | AsyncIterable<T> | Promise<Iterable<T>>;

export type PartitionFunction<T, U> = (rows: Rows<T>, task: TaskContext) => PartitionOutput<U>;

/** A read-only value that each worker fetches once. */
export interface Broadcast<T> {
  readonly value: T;
}

/** A total that tasks add to and the driver reads. A partition counts once, however often it is computed. */
export interface Counter {
  /** Adds an amount that is not negative, under a label if one is given. */
  add(amount?: number, label?: string): void;
  /** The total over all labels. Only the driver can read it. */
  readonly value: number;
  /** The total of each label, in the order of the partitions that used it. Only the driver can read it. */
  readonly byLabel: Map<string, number>;
}
