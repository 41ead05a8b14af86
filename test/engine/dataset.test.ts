import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { useCluster } from '../support/cluster.ts';

const cluster = useCluster({ workers: 2 });

describe('operators', () => {
  test('narrow operators keep the order of records', async () => {
    const result = await cluster.run((ctx) =>
      ctx
        .range(0, 10, 1, 3)
        .map((n) => n * 2)
        .filter((n) => n % 3 !== 0)
        .flatMap((n) => [n, -n])
        .mapPartitions(function* (rows, task) {
          for (const n of rows) yield `${task.partition}:${n}`;
        })
        .collect(),
    );
    expect(result.join(' ')).toBe('0:2 0:-2 0:4 0:-4 1:8 1:-8 1:10 1:-10 2:14 2:-14 2:16 2:-16');
  });

  test('actions', async () => {
    const result = await cluster.run(async (ctx) => {
      const numbers = ctx.range(1, 5001, 1, 7);
      return {
        count: await numbers.count(),
        sum: await numbers.reduce((a, b) => a + b),
        joined: await ctx.parallelize(['a', 'b', 'c'], 5).reduce((a, b) => a + b),
        evens: await numbers.aggregate(
          [0],
          (total, n) => [total[0] + (n % 2)],
          (a, b) => [a[0] + b[0]],
        ),
        head: await numbers.filter((n) => n > 4000).take(2),
        none: await numbers.take(0),
        down: await ctx.range(5, 0, -2).collect(),
        indexed: await ctx.parallelize('abcd', 3).zipWithIndex().collect(),
      };
    });
    expect(result).toEqual({
      count: 5000,
      sum: 12_502_500,
      joined: 'abc',
      evens: [2500],
      head: [4001, 4002],
      none: [],
      down: [5, 3, 1],
      indexed: [...'abcd'].map((letter, index) => [letter, index]),
    });
  });

  test('take computes only the partitions that it needs', async () => {
    const job = (ctx) =>
      ctx
        .range(0, 100, 1, 10)
        .map((n) => {
          if (n >= 10) throw new Error('too far');
          return n;
        })
        .take(3);
    expect(await cluster.run(job)).toEqual([0, 1, 2]);
  });

  test('partitionBy follows a partitioner, and keeps map order', async () => {
    const result = await cluster.run((ctx) =>
      ctx
        .range(0, 9, 1, 4)
        .map((n) => [n, null])
        .partitionBy(3, (key) => key % 3)
        .map(([key]) => key)
        .collectPartitions(),
    );
    expect(result.map(String)).toEqual(['0,3,6', '1,4,7', '2,5,8']);
  });

  test('partition functions may be async', async () => {
    const result = await cluster.run((ctx) =>
      ctx
        .range(0, 4, 1, 2)
        .mapPartitions(async (rows) => [...rows].map((n) => n + 1))
        .mapPartitions(async function* (rows) {
          for (const n of rows) yield await Promise.resolve(n * 10);
        })
        .coalesce(1)
        .zipPartitions(ctx.parallelize([1], 1), (tens, [one]) => [...tens].map((n) => n + one))
        .collect(),
    );
    expect(result).toEqual([11, 21, 31, 41]);
  });

  test('a chain of thousands of operators', async () => {
    const result = await cluster.run((ctx) => {
      let numbers = ctx.range(0, 3, 1, 1);
      for (let step = 0; step < 3000; step++) numbers = numbers.map((n) => n + 1);
      return numbers.collect();
    });
    expect(result).toEqual([3000, 3001, 3002]);
  });

  test('a result past the limit is refused', async () => {
    const job = (ctx) => ctx.range(0, 1e9, 1, 4).collect();
    await expect(cluster.run(job, null, { maxResultSize: '1MB' })).rejects.toThrow(/over the limit of 1 MB.*take/);
  });
});

describe('keys and values', () => {
  test('keys compare by value and type', async () => {
    const groups = await cluster.run(async (ctx) => {
      const cases = [
        [Array.of(1, 2), Array.of(1, 2)],
        [1, '1'],
        [0, -0],
        [Number.NaN, Number.NaN],
        ['__proto__', '__proto__'],
        [JSON.parse('{"a":1,"b":2}'), JSON.parse('{"b":2,"a":1}')],
        [['a,b'], ['a', 'b'], '["a,b"]'],
        [null, undefined, 'null', 1n, 1, true],
      ];
      const countGroups = (keys) =>
        ctx
          .parallelize(keys, keys.length)
          .map((key) => [key, 1])
          .reduceByKey((a, b) => a + b, 7)
          .count();
      return Promise.all(cases.map(countGroups));
    });
    expect(groups).toEqual([1, 2, 1, 1, 1, 1, 3, 6]);
  });

  test('records keep their types through a shuffle and the cache', async () => {
    const result = await cluster.runSource(`
      import { isDeepStrictEqual } from 'node:util';
      import { sharedCopy } from 'rookery';
      class Point { constructor(readonly x: number) {} twice() { return this.x * 2; } }
      const make = () => [undefined, null, 2n ** 70n, 5n, new Date(5), /a/g, new Map([[1, new Set('ab')]]), new Point(2),
        Float64Array.of(0.5), Buffer.from('hi'), sharedCopy(new Uint32Array(900_000).fill(7)), Object.create(null),
        JSON.parse('{"__proto__": 1, "constructor": 2, "toJSON": 3}'), '\\u{1F426}'];
      export default async (ctx) => {
        const moved = ctx.range(0, 2, 1, 2).flatMap(() => [[0, make()], [1, make()]]).partitionBy(2, (key) => key).cache();
        return (await moved.collect()).map(([, values]) => make().findIndex((value, i) => !isDeepStrictEqual(value, values[i])));
      };`);
    expect(result).toEqual([-1, -1, -1, -1]);
  });

  test('a reducer that changes its argument cannot change the cache', async () => {
    const result = await cluster.run(async (ctx) => {
      const vectors = ctx
        .range(0, 10, 1, 2)
        .map(() => new Float64Array(1000).fill(1))
        .cache();
      const addInPlace = (a, b) => a.fill(a[0] + b[0]);
      return [(await vectors.reduce(addInPlace))[0], (await vectors.reduce(addInPlace))[0]];
    });
    expect(result).toEqual([10, 10]);
  });

  test('a function in a record is an error', async () => {
    const job = (ctx) =>
      ctx
        .range(1)
        .map(() => ({ run: () => 1 }))
        .collect();
    await expect(cluster.run(job)).rejects.toThrow(/A record holds a function/);
  });
});

describe('cache, broadcasts and counters', () => {
  test('a cached partition is computed once, and read where it lies', async () => {
    const [first, second, afterUnpersist] = await cluster.run(async (ctx) => {
      const made = ctx.range(0, 6, 1, 6).map(() => ({ stamp: Math.random(), maker: process.pid }));
      const read = made.map(({ stamp, maker }) => [stamp, maker === process.pid]);
      made.cache();
      const results = [await read.collect(), await read.collect()];
      made.unpersist();
      return [...results, await read.collect()];
    });
    expect(second).toEqual(first);
    expect(second.every(([, isLocal]) => isLocal)).toBe(true);
    expect(afterUnpersist).not.toEqual(first);
  });

  test("a broadcast's typed arrays arrive in shared memory", async () => {
    const result = await cluster.run((ctx) => {
      const table = ctx.broadcast({ squares: Float64Array.from({ length: 1e6 }, (_, n) => n * n) });
      const isShared = () => table.value.squares.buffer instanceof SharedArrayBuffer;
      return ctx
        .parallelize([3, 999_999])
        .map((n) => [table.value.squares[n], isShared()])
        .collect();
    });
    expect(result).toEqual([3, 999_999].map((n) => [n * n, true]));
  });

  test('a counter counts each record once, over several actions', async () => {
    const result = await cluster.run(async (ctx) => {
      const seen = ctx.counter();
      const numbers = ctx.range(0, 5000, 1, 2).map((n) => seen.add(1, n % 2 ? 'odd' : 'even'));
      await numbers.take(1);
      await numbers.count();
      await numbers.take(1);
      return [seen.value, seen.byLabel];
    });
    expect(result).toEqual([5000, { even: 2500, odd: 2500 }]);
  });

  test('blocks past the memory budget go to disk and come back', async () => {
    const result = await small.run(async (ctx) => {
      const blocks = ctx
        .range(0, 100, 1, 4)
        .map((n) => [n, new Float64Array(200_000).fill(n)])
        .partitionBy(3)
        .cache();
      const total = () => blocks.map(([, block]) => block.at(-1)).reduce((a, b) => a + b);
      return [await total(), await total()];
    });
    expect(result).toEqual([4950, 4950]);
  });
  const small = useCluster({ workers: 2, memoryBytes: 64 * 2 ** 20 });
});

describe('text files', () => {
  test('every split size gives the same lines', async () => {
    cluster.folder.write('lf.txt', 'a\nbb\nccc\n');
    cluster.folder.write('crlf.txt', '\ufeffa\r\nbb\r\nccc');
    const results = await cluster.run(async (ctx) => {
      const texts = new Set();
      for (let splitBytes = 1; splitBytes < 16; splitBytes++) {
        for (const file of ['lf.txt', 'crlf.txt']) {
          const chunks = await ctx.textChunks(file, { splitBytes }).collect();
          texts.add(chunks.map(({ bytes }) => bytes.toString().replaceAll('\r', '')).join(''));
        }
      }
      return texts;
    });
    expect(results).toEqual(['a\nbb\nccc\n']);
  });

  test('folders, globs, gzip and UTF-16', async () => {
    cluster.folder.write('many/1.txt', 'é\r\n\r\n');
    cluster.folder.write('many/2.txt', gzipSync('ü\n'));
    cluster.folder.write('many/3.txt', Buffer.from('\ufeffñ', 'utf16le'));
    cluster.folder.write('many/_SUCCESS', 'no');
    const job = (ctx) => Promise.all(['many', 'many/*.txt'].map((path) => ctx.textFile(path).collect()));
    expect(await cluster.run(job, null, { splitSize: 1 })).toEqual(Array(2).fill(['é', '', 'ü', 'ñ']));
  });

  test('bytes that are not UTF-8 get a warning, and --encoding reads them', async () => {
    cluster.folder.write('latin.txt', Buffer.from('café\n', 'latin1'));
    const job = (ctx) => ctx.textFile('latin.txt').collect();
    await cluster.run(job);
    expect(cluster.log).toMatch(/latin.txt has bytes that are not UTF-8.*--encoding/);
    expect(await cluster.run(job, null, { encoding: 'latin1' })).toEqual(['café']);
  });

  test('a missing file and a cut archive are named', async () => {
    cluster.folder.write('cut.gz', gzipSync('line\n'.repeat(1000)).subarray(0, -12));
    const job = (ctx, path) => ctx.textFile(path).count();
    await expect(cluster.run(job, 'absent.txt')).rejects.toThrow('There is no file or folder absent.txt');
    await expect(cluster.run(job, 'cut.gz')).rejects.toThrow(/cut.gz is a cut or corrupt gzip archive/);
  });
});
