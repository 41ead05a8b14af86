import { type KeySample, rangeBounds } from '../../core/operators/sorting.ts';
import type { CallSite } from '../../core/plan.ts';
import { builtIn } from '../closures/travelling.ts';
import type { Dataset } from '../dataset.ts';
import { type Pair, PairOperators } from './pair-operators.ts';
import { checkPartitionCount, defaultShuffleCount } from './partitions.ts';

const SAMPLES_PER_RANGE = 200;
const MAX_SAMPLES = 200_000;

/** The layer of `Dataset` that sorts. Equal keys keep their order. */
export abstract class SortOperators<T> extends PairOperators<T> {
  /** Sorts by a key: a number, a string, a date, or an array of them. Using the result runs a sampling pass. */
  sortBy(keyOf: (record: T) => unknown, ascending = true, partitions?: number): Dataset<T> {
    const site = this.session.siteOf('sortBy');
    if (keyOf?.length > 1)
      throw new TypeError('sortBy takes a function that gives the key of one record, not a comparator');
    return this.step('keyBy', keyOf, site).#sort(site, ascending, partitions).pipe(builtIn('halves', 1), site);
  }

  sortByKey<K, V>(this: Dataset<Pair<K, V>>, ascending = true, partitions?: number): Dataset<[K, V]> {
    return this.#sort(this.session.siteOf('sortByKey'), ascending, partitions);
  }

  #sort<U>(site: CallSite, ascending: boolean, partitions?: number): Dataset<U> {
    if (typeof ascending !== 'boolean') {
      throw new TypeError(`${site.operator} takes true for ascending order or false for descending, not ${ascending}`);
    }
    if (partitions !== undefined) checkPartitionCount(partitions);
    return this.derive(async (parent) => {
      const count = partitions ?? defaultShuffleCount([parent], this.session.slots);
      const sampleSize = Math.ceil(Math.min(count * SAMPLES_PER_RANGE, MAX_SAMPLES) / parent.node.partitions);
      const samples = count === 1 ? [] : await this.pipe<KeySample>(builtIn('sampleKeys', sampleSize), site).collect();
      return this.shuffle(site, count, builtIn('rangeOf', rangeBounds(samples, count, ascending), ascending))
        .pipe(builtIn('sortPairs', ascending), site, { keepsKeys: true })
        .plan();
    });
  }
}
