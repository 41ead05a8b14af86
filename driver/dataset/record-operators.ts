import { drawPositions } from '../../core/operators/sampling.ts';
import type { CallSite } from '../../core/plan.ts';
import type { Rows } from '../../core/rows.ts';
import type { PartitionFunction, PartitionOutput, TaskContext } from '../../core/task-context.ts';
import { builtIn } from '../closures/travelling.ts';
import type { Dataset } from '../dataset.ts';
import { Actions, checkCount } from './actions.ts';
import { checkFunction, wholePartitions } from './lazy-plan.ts';
import { checkPartitionCount, evenSlices } from './partitions.ts';

/** The layer of `Dataset` that transforms records and rearranges partitions, with no regard to keys. */
export abstract class RecordOperators<T> extends Actions<T> {
  map<U>(fn: (record: T) => U): Dataset<U> {
    return this.step('map', fn);
  }

  flatMap<U>(fn: (record: T) => Iterable<U>): Dataset<U> {
    return this.step('flatMap', fn);
  }

  filter<U extends T>(fn: (record: T) => record is U): Dataset<U>;
  filter(fn: (record: T) => unknown): Dataset<T>;
  filter(fn: (record: T) => unknown): Dataset<T> {
    if (fn?.constructor?.name === 'AsyncFunction') {
      throw new TypeError('filter cannot await, and would keep every record. Use mapPartitions with an async function');
    }
    return this.step('filter', fn);
  }

  /**
   * Calls a function once for each partition. It may be a generator, and it may be async.
   * `preservesPartitioning` promises that it changes no key, which spares a later shuffle.
   */
  mapPartitions<U>(fn: PartitionFunction<T, U>, preservesPartitioning = false): Dataset<U> {
    const options = { keepsKeys: preservesPartitioning, seed: this.session.nextSeed() };
    return this.pipe(fn, this.session.siteOf('mapPartitions'), options);
  }

  mapPartitionsWithIndex<U>(
    fn: (partition: number, rows: Rows<T>, task: TaskContext) => PartitionOutput<U>,
    preservesPartitioning = false,
  ): Dataset<U> {
    const site = this.session.siteOf('mapPartitionsWithIndex');
    const options = { keepsKeys: preservesPartitioning, seed: this.session.nextSeed() };
    return this.pipe(builtIn('withIndex', checkFunction(fn, site) as never), site, options);
  }

  /** Calls a function with each partition and the same partition of another dataset. */
  zipPartitions<O, U>(
    other: Dataset<O>,
    fn: (rows: Rows<T>, otherRows: Rows<O>, task: TaskContext) => PartitionOutput<U>,
  ): Dataset<U> {
    return this.pipe(fn, this.session.siteOf('zipPartitions'), { others: [other], seed: this.session.nextSeed() });
  }

  /** Each partition as one array. */
  glom(): Dataset<T[]> {
    return this.pipe(builtIn('glom'), this.session.siteOf('glom'));
  }

  /** Pairs each record with its position. Using the result runs a pass that counts the partitions. */
  zipWithIndex(): Dataset<[T, number]> {
    const site = this.session.siteOf('zipWithIndex');
    return this.derive(async () => this.pipe(builtIn('zipWithIndex', await this.#firstIndexes(site)), site).plan());
  }

  /** The partitions of this dataset, and then those of the others. Duplicates stay. */
  union<U = T>(...others: Dataset<U>[]): Dataset<T | U> {
    const site = this.session.siteOf('union');
    return this.derive((...parents) => this.planConcat(parents.flatMap(wholePartitions), site, parents), others);
  }

  /** Every record of this dataset with every record of another. A task holds a partition of the other in memory. */
  cartesian<U>(other: Dataset<U>): Dataset<[T, U]> {
    const site = this.session.siteOf('cartesian');
    const side = (index: 0 | 1): Dataset<unknown> =>
      this.derive(
        (...parents) => {
          checkPartitionCount(parents[0].node.partitions * parents[1].node.partitions);
          const [lefts, rights] = parents.map(wholePartitions);
          const parts = lefts.flatMap((left) => rights.map((right) => (index === 0 ? left : right)));
          return this.planConcat(parts, site, [parents[index]]);
        },
        [other],
      );
    return side(0).pipe(builtIn('cartesian'), site, { others: [side(1)] });
  }

  /** Joins neighbouring partitions until there are at most `partitions`. With `shuffle`, it is {@link repartition}. */
  coalesce(partitions: number, shuffle = false): Dataset<T> {
    if (shuffle) return this.repartition(partitions);
    const site = this.session.siteOf('coalesce');
    checkPartitionCount(partitions);
    return this.derive((parent) => {
      const all = wholePartitions(parent);
      const groups = evenSlices(all.length, Math.min(partitions, all.length));
      const parts = groups.map(({ from, to }) => all.slice(from, to).flat());
      return this.planConcat(parts, site, [parent]);
    });
  }

  /** Deals the records out evenly, by a shuffle. */
  repartition(partitions: number): Dataset<T> {
    const site = this.session.siteOf('repartition');
    return this.pipe(builtIn('deal', checkPartitionCount(partitions)), site)
      .shuffle(site, partitions, builtIn('identity'))
      .pipe(builtIn('halves', 1), site);
  }

  /** Keeps each record with the chance `fraction`, or, with replacement, `fraction` times on average. */
  sample(withReplacement: boolean, fraction: number, seed: number = this.session.nextSeed()): Dataset<T> {
    const most = withReplacement ? Number.MAX_SAFE_INTEGER : 1;
    if (typeof withReplacement !== 'boolean' || !(fraction >= 0 && fraction <= most)) {
      throw new RangeError(
        `sample takes whether to replace and a fraction, as in sample(false, 0.1), not ${withReplacement} and ${fraction}`,
      );
    }
    const sampler = builtIn('sample', withReplacement, fraction, seed);
    return this.pipe(sampler, this.session.siteOf('sample'), { keepsKeys: true });
  }

  /** Exactly `count` random records in random order; without replacement, all of them if there are fewer. */
  async takeSample(withReplacement: boolean, count: number, seed: number = this.session.nextSeed()): Promise<T[]> {
    checkCount(count, 'takeSample');
    const site = this.session.siteOf('takeSample');
    const firstIndexes = await this.#firstIndexes(site);
    const positions = drawPositions(firstIndexes[firstIndexes.length - 1], count, withReplacement, seed);
    const picked = this.pipe(builtIn('zipWithIndex', firstIndexes), site).pipe<[number, T]>(
      builtIn('pickPositions', Float64Array.from(positions)),
      site,
    );
    const records = new Map(await picked.collect());
    return positions.map((position) => records.get(position) as T);
  }

  /** The position of each partition's first record, and then the number of records. */
  async #firstIndexes(site: CallSite): Promise<number[]> {
    const firstIndexes = [0];
    for (const size of await this.pipe<number>(builtIn('count'), site).collect()) {
      firstIndexes.push(firstIndexes[firstIndexes.length - 1] + size);
    }
    return firstIndexes;
  }
}
