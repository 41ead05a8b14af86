import { describe, expect, test } from 'vitest';
import { useCluster } from '../support/cluster.ts';

const cluster = useCluster({ workers: 2 });
const failureOf = (source) => cluster.runSource(source).then(expect.unreachable, (error) => error);

describe('what travels', () => {
  test('arrays, maps, regular expressions, instances, recursion and cycles', async () => {
    const result = await cluster.runSource(`
      class Scale { constructor(private by: number) {} apply(n: number) { return n * this.by; } }
      export default (ctx) => {
        const list = [10, 20], names = new Map([[1, 'one']]), digit = /\\d/, scale = new Scale(3), zero = -0;
        const factorial = (n: number): number => (n < 2 ? 1 : n * factorial(n - 1));
        function isEven(n) { return n === 0 || isOdd(n - 1); }
        function isOdd(n) { return n !== 0 && isEven(n - 1); }
        class Base { base() { return list[0]; } }
        class Local extends Base { static tag = 'L'; constructor(readonly n: number) { super(); } sum() { return this.n + this.base(); } }
        const local = new Local(5);
        const ring: any = { method(n) { return n + this.offset; }, offset: 100 };
        ring.next = ring;
        return ctx.parallelize([1], 1).flatMap((n) => [list[n], names.get(n), digit.test('a1'), scale.apply(2),
          scale instanceof Scale, factorial(5), isEven(7), local.sum(), Local.tag, ring.next.next.method(n), 1 / zero < 0]).collect();
      };`);
    expect(result).toEqual([20, 'one', true, 6, true, 120, false, 15, 'L', 101, true]);
  });

  test("imports from files, npm packages and Node's own modules", async () => {
    cluster.folder.write('lib/shout.ts', "export const shout = (text: string) => text.toUpperCase() + '!';");
    cluster.folder.write(
      'node_modules/legacy/index.js',
      `const path = require('path'); let calls = 0;
       exports.extension = (name) => { calls++; return path.extname(name); };
       exports.prefixer = (prefix) => { let last; return (text) => (last = prefix + text); };`,
    );
    const result = await cluster.runSource(`
      import { basename } from 'node:path';
      import { extension, prefixer } from 'legacy';
      import { shout } from './lib/shout.ts';
      const here = await Promise.resolve(basename(import.meta.url));
      export default (ctx) => ctx.parallelize(['/x/a.txt']).map(basename).map(extension).map(prefixer('>')).map(shout)
        .map(String).filter(Boolean).map((text) => text + here.slice(0, 3)).collect();`);
    expect(result).toEqual(['>.TXT!job']);
  });

  test("module-level data has the driver's value, also inside helpers", async () => {
    const result = await cluster.runSource(`
      const table = new Map<number, string>();
      const stamp = Math.random();
      const cache = new WeakMap();
      let limit = 0;
      function lookUp(n: number) { return n < limit ? table.get(n) : 'over'; }
      export default async (ctx) => {
        table.set(1, 'one');
        limit = 2;
        const rows = await ctx.parallelize([1, 2]).map((n) => [lookUp(n), stamp, cache.has(table)]).collect();
        return rows.map(([name, seen]) => [name, seen === stamp].join());
      };`);
    expect(result).toEqual(['one,true', 'over,true']);
  });

  test('static fields, and settings beside a value that cannot travel', async () => {
    const result = await cluster.runSource(`
      const config = { limits: { least: 0, order: new Intl.Collator() } };
      class Bounds { static most = 10; }
      export default (ctx) => {
        config.limits.least = 5;
        Bounds.most = 7;
        return ctx.range(10).filter((n) => n >= config.limits.least && n < Bounds.most).collect();
      };`);
    expect(result).toEqual([5, 6]);
  });

  test('a helper that would need two values of one module-level variable is an error', async () => {
    const error = await failureOf(`let step; function add(n) { return n + step; }
      export default (ctx) => {
        let numbers = ctx.range(1);
        for (step = 1; step < 3; step++) numbers = numbers.map((n) => add(n));
        return numbers.collect();
      };`);
    expect(error.message).toMatch(/`step` changed between operators/);
  });

  test('values are copied when the operator is called', async () => {
    const result = await cluster.run((ctx) => {
      let numbers = ctx.parallelize([0], 1);
      let step = 1;
      for (; step <= 100; step *= 10) numbers = numbers.map((n) => n + step);
      return numbers.collect();
    });
    expect(result).toEqual([111]);
  });
});

describe('what cannot travel is refused before any task runs', () => {
  test.each([
    ['new (await import("node:net")).Socket()', 'an instance of Socket'],
    ['Promise.resolve(1)', 'a promise'],
    ['ctx.range(3)', 'a dataset'],
    ['ctx', "the job's context"],
    ['new (class Vault { #key = 1; key() { return this.#key; } })()', '#private fields'],
    ['console.log.bind(null)', 'a native or bound function'],
  ])('%s', async (value, what) => {
    const error = await failureOf(`export default async (ctx) => {
      const held = { thing: ${value} };
      return ctx.range(3).map((n) => console.log('ran') ?? held).count();
    };`);
    expect(error.message).toMatch(/The function at job-\d+\.ts:3 captures `held.thing`/);
    expect(error.message).toContain(what);
    expect(cluster.log).toBe('');
  });

  test.each([
    ['local', 'export default (ctx) => { let total = 0; return ctx.range(3).map((n) => (total += n)).count(); };'],
    ['helper', 'let total = 0; function add(n) { total += n; } export default (ctx) => ctx.range(3).foreach(add);'],
    ['module', 'let total = 0; export default (ctx) => ctx.range(3).map(() => total++).count();'],
  ])('assigning to a %s variable points to counters', async (_, source) => {
    expect((await failureOf(source)).message).toMatch(/job-\d+\.ts:1 assigns to `total`.*ctx\.counter\(\)/);
  });

  test('an async filter', async () => {
    const error = await failureOf('export default (ctx) => ctx.range(3).filter(async (n) => n > 5).count();');
    expect(error.message).toMatch(/filter cannot await/);
  });

  test("a method's `this`", async () => {
    const error =
      await failureOf(`class Job { by = 2; run(ctx) { return ctx.range(3).map((n) => n * this.by).collect(); } }
      export default (ctx) => new Job().run(ctx);`);
    expect(error.message).toMatch(/uses the `this`.*local variable/);
  });
});

test("an error in a task shows the user's files and lines", async () => {
  cluster.folder.write(
    'lib/parse.ts',
    '// Parses.\nexport function parse(n: number) {\n  throw new RangeError(`bad $' + '{n}`);\n}',
  );
  const error = await failureOf(`import { parse } from './lib/parse.ts';
    interface Erased { line: 2 }
    export default (ctx) => ctx.parallelize([7], 1)
      .map((n: number) => {
        return parse(n);
      })
      .collect();`);
  expect(error.message).toMatch(/^RangeError: bad 7\nPartition 0 of map at job-\d+\.ts:4 failed 4 times\.$/);
  expect(error.stack).toMatch(/^ {4}at parse \(lib\/parse.ts:3:9\)\n {4}at job-\d+\.ts:5:16$/);
});
