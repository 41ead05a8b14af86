/** The natural order of keys, and a fast way to sort by it. */
import { RookeryError } from '../errors.ts';
import { radixOrder } from './radix-order.ts';

export type Comparator<T> = (a: T, b: T) => number;
/** A comparator of two records, or a function that gives one record's key. */
export type Ordering<T> = (a: T, b: T) => unknown;

const PREFIX_UNITS = 6;
const MAX_RANK = 2 ** 32 - 1;

function rankOfType(value: unknown): number {
  if (value === undefined) return 0;
  if (value === null) return 1;
  if (typeof value === 'boolean') return 2;
  if (typeof value === 'number' || typeof value === 'bigint') return Number.isNaN(value) ? 4 : 3;
  if (value instanceof Date) return 5;
  if (typeof value === 'string') return 6;
  if (Array.isArray(value) || ArrayBuffer.isView(value)) return 7;
  throw new RookeryError(
    `A value of type ${typeof value} has no order. Sort by a number, a string, a date or an array of them.`,
    'code',
  );
}

/** `undefined`, `null`, booleans, numbers, `NaN`, dates, strings by UTF-16 unit, and then arrays part by part. */
export function compareNaturally(a: unknown, b: unknown): number {
  if (typeof a === 'string' && typeof b === 'string') return a < b ? -1 : Number(a !== b);
  if (typeof a === 'number' && typeof b === 'number') {
    if (a < b) return -1;
    if (a > b) return 1;
  }
  const byType = rankOfType(a) - rankOfType(b);
  if (byType !== 0) return byType;
  if (typeof a !== 'object' || a === null)
    return (a as number) < (b as number) ? -1 : Number((a as number) > (b as number));
  if (a instanceof Date) return compareNaturally(a.getTime(), (b as Date).getTime());
  return compareLists(a as unknown[], b as unknown[]);
}

function compareLists(a: unknown[], b: unknown[]): number {
  for (let index = 0; index < a.length && index < b.length; index++) {
    const order = compareNaturally(a[index], b[index]);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

export function comparatorOf<T>(ordering: Ordering<T> | undefined, isAscending: boolean): Comparator<T> {
  let compare = (ordering ?? compareNaturally) as Comparator<T>;
  if (ordering?.length === 1) {
    const keyOf = ordering as (record: T) => unknown;
    compare = (a, b) => compareNaturally(keyOf(a), keyOf(b));
  }
  return isAscending ? compare : (a, b) => compare(b, a);
}

function sharedPrefixLength(texts: string[]): number {
  let prefix = texts[0];
  for (const text of texts) {
    if (text.startsWith(prefix)) continue;
    let length = 0;
    while (text[length] === prefix[length]) length++;
    prefix = prefix.slice(0, length);
  }
  return prefix.length;
}

/** The units after `from` as digits of base 256. A larger unit makes its digit and all later ones 255. */
function prefixNumber(text: string, from: number): number {
  let number = 0;
  let floor = 0;
  for (let index = from; index < from + PREFIX_UNITS; index++) {
    const unit = index < text.length ? text.charCodeAt(index) : 0;
    if (unit >= 255) floor = 255;
    number = number * 256 + (floor || unit);
  }
  return number;
}

/** A number for each key, never smaller for a later key. Keys of mixed types all get the same. */
function roughPositions(keys: unknown[]): Float64Array {
  const positions = new Float64Array(keys.length);
  if (keys.every((key) => Array.isArray(key) && key.length > 0)) {
    return keys.length > 0 ? roughPositions(keys.map((key) => (key as unknown[])[0])) : positions;
  }
  if (keys.every((key) => Number.isFinite(key) || (key instanceof Date && !Number.isNaN(key.getTime())))) {
    if (keys.every((key) => typeof key === typeof keys[0])) positions.set(keys as number[]);
  } else if (keys.every((key) => typeof key === 'string')) {
    const from = sharedPrefixLength(keys);
    for (let index = 0; index < keys.length; index++) positions[index] = prefixNumber(keys[index], from);
  }
  return positions;
}

function ranksOf(positions: Float64Array, isAscending: boolean): Uint32Array {
  let min = Number.POSITIVE_INFINITY;
  let max = Number.NEGATIVE_INFINITY;
  for (let index = 0; index < positions.length; index++) {
    min = Math.min(min, positions[index]);
    max = Math.max(max, positions[index]);
  }
  const ranks = new Uint32Array(positions.length);
  const span = max - min;
  if (!(span > 0 && Number.isFinite(span))) return ranks;
  for (let index = 0; index < positions.length; index++) {
    const rank = Math.floor(((positions[index] - min) / span) * MAX_RANK);
    ranks[index] = isAscending ? rank : MAX_RANK - rank;
  }
  return ranks;
}

/**
 * The indexes of `keys` in natural order, with equal keys in the order that they had. A radix sort of rough
 * positions does most of the work, and only keys that it cannot tell apart are compared.
 */
export function sortedOrder(keys: unknown[], isAscending: boolean): Uint32Array {
  const ranks = ranksOf(roughPositions(keys), isAscending);
  const order = radixOrder(ranks);
  const sign = isAscending ? 1 : -1;
  const compare = (a: number, b: number): number => sign * compareNaturally(keys[a], keys[b]);
  for (let from = 0, to = 1; from < order.length; from = to++) {
    while (to < order.length && ranks[order[to]] === ranks[order[from]]) to++;
    if (to - from > 1) order.set(Array.from(order.subarray(from, to)).sort(compare), from);
  }
  return order;
}
