/** Each operator twice: on a dataset, and on a plain array. All take and give `[key, whole number]` pairs. */
import { inspect } from 'node:util';

export const KEYS = [1, '1', 'é', '', 'a longer key of text', [1, 2], ['1', 2], { a: 1 }, null, undefined, 0.5, 7n];

export const spell = (value) => inspect(value, { depth: 5 });
const rankOf = (key) => KEYS.findIndex((each) => spell(each) === spell(key));
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
const unique = (items) => [...new Map(items.map((item) => [spell(item), item])).values()];
const has = (items, item) => items.map(spell).includes(spell(item));
const valuesOf = (pairs, key) => pairs.filter(([each]) => spell(each) === spell(key)).map(([, value]) => value);
const perKey = (pairs, fn) => unique(pairs.map(([key]) => key)).map((key) => [key, fn(valuesOf(pairs, key), key)]);
const blend = ([left = 11, right = 13]) => (left * 3 + right) % 17;

function joined(name, keepsLeft, keepsRight) {
  return {
    dataset: (pairs, { other, count }) => pairs[name](other, count).mapValues(blend),
    array: (pairs, { other }) => [
      ...pairs.flatMap(([key, left]) => valuesOf(other, key).map((right) => [key, blend([left, right])])),
      ...pairs.filter(([key]) => keepsLeft && !valuesOf(other, key).length).map(([key, n]) => [key, blend([n])]),
      ...other
        .filter(([key]) => keepsRight && !valuesOf(pairs, key).length)
        .map(([key, n]) => [key, blend([undefined, n])]),
    ],
  };
}

function narrow(dataset, array = dataset) {
  return { dataset, array, order: 'kept' };
}

function summing(dataset) {
  return { dataset, array: (pairs) => perKey(pairs, sum) };
}

export const OPERATORS = {
  map: narrow((pairs) => pairs.map(([key, n]) => [n % 2 ? key : '1', n + 1])),
  filter: narrow((pairs) => pairs.filter(([, n]) => n % 3 !== 0)),
  flatMap: narrow((pairs) => pairs.flatMap((pair) => Array(pair[1] % 3).fill(pair))),
  mapValues: narrow(
    (pairs) => pairs.mapValues((n) => n % 4),
    (pairs) => pairs.map(([key, n]) => [key, n % 4]),
  ),
  flatMapValues: narrow(
    (pairs) => pairs.flatMapValues((n) => (n % 2 ? [n, n + 1] : [])),
    (pairs) => pairs.flatMap(([key, n]) => (n % 2 ? [n, n + 1] : []).map((value) => [key, value])),
  ),
  keyBy: narrow(
    (pairs) => pairs.values().keyBy((n) => KEYS[n % KEYS.length]),
    (pairs) => pairs.map(([, n]) => [KEYS[n % KEYS.length], n]),
  ),
  mapPartitions: narrow(
    (pairs) =>
      pairs.mapPartitions(async function* (rows) {
        for (const [, n] of rows) yield [KEYS[n % 3], n];
      }),
    (pairs) => pairs.map(([, n]) => [KEYS[n % 3], n]),
  ),
  cache: narrow(
    (pairs) => pairs.cache(),
    (pairs) => pairs,
  ),
  coalesce: narrow(
    (pairs, { count }) => pairs.coalesce(count ?? 1),
    (pairs) => pairs,
  ),
  withItself: narrow(
    (pairs) => pairs.union(pairs),
    (pairs) => [...pairs, ...pairs],
  ),
  union: { dataset: (pairs, { other }) => pairs.union(other), array: (pairs, { other }) => [...pairs, ...other] },
  repartition: { dataset: (pairs, { count }) => pairs.repartition(count ?? 4), array: (pairs) => pairs },
  partitionBy: {
    dataset: (pairs, { count = 2, flag }) => pairs.partitionBy(count, flag ? (key) => rankOf(key) % count : undefined),
    array: (pairs) => pairs,
  },
  reduceByKey: summing((pairs, { count }) => pairs.reduceByKey((a, b) => a + b, count)),
  foldByKey: summing((pairs, { count }) => pairs.foldByKey(0, (a, b) => a + b, count)),
  groupByKey: summing((pairs, { count }) => pairs.groupByKey(count).mapValues(sum)),
  aggregateByKey: {
    dataset: (pairs, { count }) =>
      pairs
        .aggregateByKey(
          new Set(),
          (set, n) => set.add(n),
          (a, b) => new Set([...a, ...b]),
          count,
        )
        .mapValues((set) => set.size),
    array: (pairs) => perKey(pairs, (values) => new Set(values).size),
  },
  combineByKey: {
    dataset: (pairs, { count }) =>
      pairs.combineByKey(
        () => 1,
        (n) => n + 1,
        (a, b) => a + b,
        count,
      ),
    array: (pairs) => perKey(pairs, (values) => values.length),
  },
  cogroup: {
    dataset: (pairs, { other, count }) => pairs.cogroup(other, count).mapValues((sides) => blend(sides.map(sum))),
    array: (pairs, { other }) =>
      perKey([...pairs, ...other], (_, key) => blend([sum(valuesOf(pairs, key)), sum(valuesOf(other, key))])),
  },
  join: joined('join', false, false),
  leftOuterJoin: joined('leftOuterJoin', true, false),
  rightOuterJoin: joined('rightOuterJoin', false, true),
  fullOuterJoin: joined('fullOuterJoin', true, true),
  subtractByKey: {
    dataset: (pairs, { other, count }) => pairs.subtractByKey(other, count),
    array: (pairs, { other }) => pairs.filter(([key]) => valuesOf(other, key).length === 0),
  },
  distinct: { dataset: (pairs, { count }) => pairs.distinct(count), array: unique },
  intersection: {
    dataset: (pairs, { other, count }) => pairs.intersection(other, count),
    array: (pairs, { other }) => unique(pairs.filter((pair) => has(other, pair))),
  },
  subtract: {
    dataset: (pairs, { other, count }) => pairs.subtract(other, count),
    array: (pairs, { other }) => pairs.filter((pair) => !has(other, pair)),
  },
  sortBy: {
    dataset: (pairs, { flag, count }) => pairs.sortBy(([key, n]) => [n, rankOf(key)], flag, count),
    array: (pairs, { flag }) =>
      pairs.toSorted((a, b) => (flag ? 1 : -1) * (a[1] - b[1] || rankOf(a[0]) - rankOf(b[0]))),
    order: 'made',
  },
  /** Equal keys keep their order, so the order of the output is known if that of the input is. */
  sortByKey: narrow(
    (pairs, { flag, count }) => pairs.map(([, n]) => [n % 2 ? 1 : 0.5, n]).sortByKey(flag, count),
    (pairs, { flag }) => pairs.map(([, n]) => [n % 2 ? 1 : 0.5, n]).sort((a, b) => (flag ? 1 : -1) * (a[0] - b[0])),
  ),
};

const pairsOf = (drawn) => drawn.map(([key, n]) => [KEYS[key], n]);

export function onDatasets(ctx, { left, right, partitions, isRightPartitioned, steps }) {
  let other = ctx.parallelize(pairsOf(right), 2);
  if (isRightPartitioned) other = other.partitionBy(2);
  let pairs = ctx.parallelize(pairsOf(left), partitions);
  for (const step of steps) pairs = OPERATORS[step.name].dataset(pairs, { ...step, other });
  return pairs;
}

export function onArrays({ left, right, steps }) {
  let records = pairsOf(left);
  let isOrdered = true;
  for (const step of steps) {
    const { array, order } = OPERATORS[step.name];
    records = array(records, { ...step, other: pairsOf(right) });
    isOrdered = order === 'made' || (order === 'kept' && isOrdered);
  }
  return { records, isOrdered };
}
