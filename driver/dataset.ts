import type { CallSite, PartitionRef, StepKind } from '../core/plan.ts';
import type { Rows } from '../core/rows.ts';
import type { PartitionFunction, PartitionOutput, TaskContext } from '../core/task-context.ts';
import { builtIn, issuePassport } from './closures/travelling.ts';
import { concatenate, type Planned, type Session } from './session.ts';

export type Pair<K, V> = readonly [K, V];

/** The `1` of `[word, 1] as const` is summed as a number. */
type Widened<V> = V extends number
  ? number
  : V extends string
    ? string
    : V extends boolean
      ? boolean
      : V extends bigint
        ? bigint
        : V;

const MAX_PARTITIONS = 1_000_000;
/** Without a count from the user, a shuffle keeps its parent's, up to this many for each task slot. */
const SHUFFLE_PARTITIONS_PER_SLOT = 32;
/** `take` tries one partition, and then this many times more in each round. */
const TAKE_GROWTH = 4;

export function checkPartitionCount(count: number): number {
  if (Number.isInteger(count) && count >= 1 && count <= MAX_PARTITIONS) return count;
  throw new RangeError(`The number of partitions must be a whole number from 1 to ${MAX_PARTITIONS}, not ${count}`);
}

/** Cuts `length` things into `count` runs whose sizes differ by one at most. */
export function evenSlices(length: number, count: number): { from: number; to: number }[] {
  const boundary = (index: number): number => Number((BigInt(index) * BigInt(length)) / BigInt(count));
  return Array.from({ length: count }, (_, index) => ({ from: boundary(index), to: boundary(index + 1) }));
}

function indexes(from: number, to: number): number[] {
  return Array.from({ length: to - from }, (_, offset) => from + offset);
}

/**
 * Records of type `T`, in partitions across the cluster. A dataset is only a plan: nothing is computed until
 * an action asks for a result. A function's captured values are copied when it is given to an operator.
 */
export class Dataset<T> {
  readonly #session: Session;
  /** Plans are made on demand, since a dataset's partitions may depend on files or on other results. */
  readonly #makePlan: () => Promise<Planned>;
  #planning?: Promise<Planned>;
  #planned?: Planned;
  #isCached = false;

  /** @internal */
  constructor(session: Session, makePlan: () => Promise<Planned>) {
    this.#session = session;
    this.#makePlan = makePlan;
    const advice = 'A task cannot use a dataset. Collect it first, or broadcast its records.';
    issuePassport(this, { kind: 'refused', what: 'a dataset', advice });
  }

  map<U>(fn: (record: T) => U): Dataset<U> {
    return this.#step('map', fn);
  }

  flatMap<U>(fn: (record: T) => Iterable<U>): Dataset<U> {
    return this.#step('flatMap', fn);
  }

  filter<U extends T>(fn: (record: T) => record is U): Dataset<U>;
  filter(fn: (record: T) => unknown): Dataset<T>;
  filter(fn: (record: T) => unknown): Dataset<T> {
    return this.#step('filter', fn);
  }

  /** Calls a function once for each partition. It may be a generator, and it may be async. */
  mapPartitions<U>(fn: PartitionFunction<T, U>): Dataset<U> {
    return this.pipe(fn, this.#session.siteOf('mapPartitions'));
  }

  /** Calls a function with each partition and the same partition of another dataset. */
  zipPartitions<O, U>(
    other: Dataset<O>,
    fn: (rows: Rows<T>, otherRows: Rows<O>, task: TaskContext) => PartitionOutput<U>,
  ): Dataset<U> {
    return this.pipe(fn, this.#session.siteOf('zipPartitions'), [other]);
  }

  /** Pairs each record with its position. Using the result runs a pass that counts the partitions. */
  zipWithIndex(): Dataset<[T, number]> {
    const site = this.#session.siteOf('zipWithIndex');
    return new Dataset(this.#session, async () => {
      const firstIndexes = [0];
      for (const [size] of await this.pipe<number>(builtIn('count'), site).collectPartitions()) {
        firstIndexes.push(firstIndexes[firstIndexes.length - 1] + size);
      }
      return this.pipe(builtIn('zipWithIndex', firstIndexes), site).#plan();
    });
  }

  /** Joins neighbouring partitions until there are at most `partitions`, without a shuffle. */
  coalesce(partitions: number): Dataset<T> {
    const site = this.#session.siteOf('coalesce');
    checkPartitionCount(partitions);
    return this.#derive((parent) => {
      const { id: node, partitions: available } = parent.node;
      const groups = evenSlices(available, Math.min(partitions, available));
      const parts = groups.map(({ from, to }): PartitionRef[] =>
        indexes(from, to).map((partition) => ({ node, partition })),
      );
      return this.#session.plan({ kind: 'concat', parts: new Map(parts.entries()) }, parts.length, site, [parent]);
    });
  }

  /** Moves each pair to the partition that `partitionOf` gives for its key, or else to one chosen by hash. */
  partitionBy<K, V>(this: Dataset<Pair<K, V>>, partitions: number, partitionOf?: (key: K) => number): Dataset<[K, V]> {
    return this.#shuffle(this.#session.siteOf('partitionBy'), checkPartitionCount(partitions), partitionOf);
  }

  /** Combines the values of each key, first within each partition and then across them. */
  reduceByKey<K, V>(
    this: Dataset<Pair<K, V>>,
    fn: (a: Widened<V>, b: Widened<V>) => Widened<V>,
    partitions?: number,
  ): Dataset<[K, Widened<V>]> {
    const site = this.#session.siteOf('reduceByKey');
    const reduce = builtIn('reduceByKey', fn as never);
    if (partitions !== undefined) checkPartitionCount(partitions);
    return this.pipe(reduce, site).#shuffle(site, partitions).pipe(reduce, site);
  }

  /** Keeps each partition on the worker that first computes it. */
  cache(): this {
    this.#isCached = true;
    if (this.#planned) this.#session.persist(this.#planned.node.id);
    return this;
  }

  /** Frees the cached partitions and shuffle files of this dataset. They are computed again if needed. */
  unpersist(): this {
    this.#isCached = false;
    // An operator may be several nodes, which share its call site.
    const nodes = this.#planned ? [this.#planned] : [];
    for (const { node, parents } of nodes) {
      this.#session.unpersist(node.id);
      nodes.push(...parents.filter((parent) => parent.node.site === node.site));
    }
    return this;
  }

  async getNumPartitions(): Promise<number> {
    return (await this.#plan()).node.partitions;
  }

  /** All records, in order. */
  async collect(): Promise<T[]> {
    return concatenate(await this.collectPartitions());
  }

  /** The records of each of the given partitions, or of all. No other partition is computed. */
  async collectPartitions(partitions?: number[]): Promise<T[][]> {
    const planned = await this.#plan();
    const count = planned.node.partitions;
    const stray = partitions?.find(
      (partition) => !(Number.isInteger(partition) && partition >= 0 && partition < count),
    );
    if (stray !== undefined) throw new RangeError(`There is no partition ${stray}: the dataset has ${count}`);
    return this.#session.run(planned, partitions ?? indexes(0, count));
  }

  async count(): Promise<number> {
    const counts = await this.pipe<number>(builtIn('count'), this.#session.siteOf('count')).collect();
    return counts.reduce((total, count) => total + count, 0);
  }

  /** Combines all records, in order. An empty dataset is an error. */
  async reduce(fn: (a: T, b: T) => T): Promise<T> {
    const partials = await this.pipe<T>(builtIn('reduce', fn as never), this.#session.siteOf('reduce')).collect();
    if (partials.length === 0)
      throw new TypeError('reduce was called on an empty dataset. Use aggregate, which has a zero');
    return partials.reduce((a, b) => fn(a, b));
  }

  /** Folds each partition into its own copy of `zero` with `add`, then combines the results with `merge`. */
  async aggregate<U>(zero: U, add: (total: U, record: T) => U, merge: (a: U, b: U) => U): Promise<U> {
    const start = this.#session.decodeValue<U>(this.#session.encodeValue(zero));
    const partials = await this.pipe<U>(
      builtIn('aggregate', zero, add as never),
      this.#session.siteOf('aggregate'),
    ).collect();
    return partials.reduce((a, b) => merge(a, b), start);
  }

  /** The first records. It computes as few partitions as it can. */
  async take(count: number): Promise<T[]> {
    if (!(Number.isInteger(count) && count >= 0)) throw new RangeError(`take needs a whole number, not ${count}`);
    const site = this.#session.siteOf('take');
    const partitions = await this.getNumPartitions();
    let taken: T[] = [];
    for (let from = 0; from < partitions && taken.length < count; ) {
      const to = Math.min(Math.max(from * TAKE_GROWTH, 1), partitions);
      const heads = this.pipe<T>(builtIn('take', count - taken.length), site);
      taken = concatenate([taken, ...(await heads.collectPartitions(indexes(from, to)))]);
      from = to;
    }
    return taken.slice(0, count);
  }

  /** @internal Applies a partition function to this dataset and any others. */
  pipe<U>(fn: object, site: CallSite, others: Dataset<unknown>[] = []): Dataset<U> {
    const { closure, handles } = this.#session.ship(checkFunction(fn, site), site);
    return this.#derive(async (first) => {
      const parents = [first];
      for (const other of others) parents.push(await other.#plan());
      const counts = parents.map(({ node }) => node.partitions);
      if (new Set(counts).size > 1) {
        throw new RangeError(
          `${site.operator} at ${site.location} needs equal numbers of partitions, but got ${counts.join(' and ')}`,
        );
      }
      return this.#session.plan(
        { kind: 'zip', parents: parents.map(({ node }) => node.id), closure },
        counts[0],
        site,
        parents,
        handles,
      );
    });
  }

  #step<U>(step: StepKind, fn: object): Dataset<U> {
    const site = this.#session.siteOf(step);
    const { closure, handles } = this.#session.ship(checkFunction(fn, site), site);
    return this.#derive((parent) =>
      this.#session.plan(
        { kind: 'step', step, parent: parent.node.id, closure },
        parent.node.partitions,
        site,
        [parent],
        handles,
      ),
    );
  }

  #shuffle<U>(site: CallSite, partitions?: number, partitionOf?: object): Dataset<U> {
    const shipped = partitionOf && this.#session.ship(checkFunction(partitionOf, site), site);
    return this.#derive((parent) => {
      const count = partitions ?? Math.min(parent.node.partitions, this.#session.slots * SHUFFLE_PARTITIONS_PER_SLOT);
      const operation = { kind: 'shuffle', parent: parent.node.id, partitioner: shipped?.closure } as const;
      return this.#session.plan(operation, count, site, [parent], shipped?.handles);
    });
  }

  #derive<U>(makePlan: (parent: Planned) => Planned | Promise<Planned>): Dataset<U> {
    return new Dataset(this.#session, async () => makePlan(await this.#plan()));
  }

  #plan(): Promise<Planned> {
    // Starting from a fresh promise keeps a chain of thousands of operators off the stack.
    this.#planning ??= Promise.resolve()
      .then(this.#makePlan)
      .then((planned) => {
        this.#planned = planned;
        if (this.#isCached) this.#session.persist(planned.node.id);
        return planned;
      });
    return this.#planning;
  }
}

function checkFunction(fn: object, site: CallSite): object {
  if (typeof fn === 'function') return fn;
  throw new TypeError(`${site.operator} needs a function, but got ${fn === null ? 'null' : typeof fn}`);
}
