import { describe, expect, test } from 'vitest';
import { useCluster } from '../support/cluster.ts';

describe('on workers of 16 MB', () => {
  const cluster = useCluster({ workers: 2, memoryBytes: 16 * 2 ** 20 });

  test('aggregations, joins, sorts and async generators spill', async () => {
    const result = await cluster.run(async (ctx) => {
      const pairs = ctx.range(0, 120_000, 1, 2).map((n) => [`key ${(n * 7919) % 60_000}`, String(n).padEnd(60)]);
      const sorted = await pairs
        .sortByKey(false, 1)
        .map(([key, text]) => [key, Number(text)])
        .collect();
      const isAfter = ([key, n], [last, m]) => key < last || (key === last && n > m);
      return {
        reduced: await pairs
          .reduceByKey((a, b) => String(b - a), 1)
          .values()
          .countByValue(),
        joined: await pairs
          .join(pairs, 1)
          .map(([, [a, b]]) => String(b - a))
          .countByValue(),
        sorted: sorted.filter((pair, index) => index === 0 || isAfter(pair, sorted[index - 1])).length,
        spooled: await ctx
          .range(0, 200_000, 1, 1)
          .mapPartitions(async function* (rows) {
            for (const n of rows) yield String(n).padEnd(1000);
          })
          .aggregate(
            0,
            (next, text) => next + Number(Number(text) === next),
            (a, b) => a + b,
          ),
      };
    });
    expect(result).toEqual({
      reduced: { 60000: 60_000 },
      joined: { 0: 120_000, 60000: 60_000, '-60000': 60_000 },
      sorted: 120_000,
      spooled: 200_000,
    });
  });

  test('one key with 99% of the rows is reduced, and named if it is grouped', async () => {
    const { sums, refusal } = await cluster.run(async (ctx) => {
      const pairs = ctx.range(0, 1_000_000, 1, 2).map((n) => [n % 100 ? 'Main_Page' : `page ${n}`, 1.5]);
      const refusal = await pairs.groupByKey().count().catch(String);
      return { sums: await pairs.reduceByKey((a, b) => a + b).top(1, ([, sum]) => sum), refusal };
    });
    expect(sums).toEqual([['Main_Page', 1_485_000]]);
    expect(refusal).toMatch(/The values of the key "Main_Page" need more than.*reduceByKey/);
  });
});

describe('on a large worker', () => {
  const cluster = useCluster({ workers: 1, memoryBytes: 8 * 2 ** 30 });

  test('17 million distinct keys in one partition', { timeout: 180_000 }, async () => {
    const job = (ctx) =>
      ctx
        .range(0, 17e6, 1, 1)
        .map((n) => [n, 1])
        .reduceByKey((a, b) => a + b, 1)
        .count();
    expect(await cluster.run(job)).toBe(17e6);
  });
});
