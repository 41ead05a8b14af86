import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { useCluster } from '../support/cluster.ts';
import { numberLines } from './reading.ts';

const cluster = useCluster();
const { folder } = cluster;

const namesIn = (name) => readdirSync(folder.file(name)).sort();
const savedText = (name) =>
  namesIn(name)
    .map((part) => readFileSync(folder.file(`${name}/${part}`), 'utf8'))
    .join('');

test('text, CSV and JSON lines read back as they were saved', async () => {
  const rows = [
    { name: 'a,"b"\nc', note: 'é' },
    { name: '', note: '' },
    { name: ' x ', note: '-1' },
  ];
  mkdirSync(folder.file('text'));
  const result = await cluster.run(async (ctx, rows) => {
    const dataset = ctx.parallelize(rows, 4);
    const counts = [await dataset.saveAsCsv('csv'), await dataset.saveAsJsonLines('deep/json/')];
    await ctx.parallelize(['a', 1, ['k', new Set([2n])]], 2).saveAsTextFile('text');
    await ctx.parallelize([['=1+1', null, new Date(0)]], 1).saveAsCsv('named', { columns: ['f', 'n', 'd'] });
    await ctx
      .parallelize([{ f: '=1', x: 0 }], 1)
      .saveAsCsv('raw', { columns: ['f'], header: false, escapeFormulas: false });
    return [counts, await ctx.csvFile('csv').collect(), await ctx.jsonLines('deep/json').collect()];
  }, rows);
  expect(result).toEqual([[3, 3], rows, rows]);
  expect(namesIn('text')).toEqual(['_SUCCESS', 'part-00000.txt', 'part-00001.txt']);
  expect(savedText('text')).toBe('a\n1\n["k",[2]]\n');
  expect(savedText('raw')).toBe('=1\n');
  expect(savedText('named')).toBe("f,n,d\n'=1+1,,1970-01-01T00:00:00.000Z\n");
});

test('a field that has no column fails the job, and is not dropped', async () => {
  const saving = cluster.run((ctx) => ctx.parallelize([{ a: 1 }, { a: 2, b: 3 }]).saveAsCsv('uneven'));
  await expect(saving).rejects.toThrow('A record has the field "b"');
  expect(existsSync(folder.file('uneven'))).toBe(false);
});

test('output is replaced only on request, and only by complete output', async () => {
  const save = (ctx, { path = 'kept/out', end, failAt, overwrite }) =>
    ctx
      .range(1, end, 1, end - 1)
      .map((n) => (n === failAt ? n.no.such : n))
      .saveAsTextFile(path, { overwrite });
  await expect(cluster.run(save, { end: 6, failAt: 5 })).rejects.toThrow('such');
  expect(namesIn('kept')).toEqual([]);
  await cluster.run(save, { end: 6 });
  await expect(cluster.run(save, { end: 3 })).rejects.toThrow(/kept\/out already exists.*overwrite: true/);
  await expect(cluster.run(save, { end: 9, failAt: 8, overwrite: true })).rejects.toThrow('such');
  expect(savedText('kept/out')).toBe(numberLines(5));
  await cluster.run(save, { end: 3, overwrite: true });
  expect(savedText('kept/out')).toBe(numberLines(2));
  expect(namesIn('kept')).toEqual(['out']);

  folder.write('mine/thesis.tex', 'years of work');
  await expect(cluster.run(save, { path: 'mine', end: 3, overwrite: true })).rejects.toThrow('holds thesis.tex');
  await expect(cluster.run(save, { path: 'mine/thesis.tex', end: 3, overwrite: true })).rejects.toThrow('is a file');
  expect(savedText('mine')).toBe('years of work');
});

test('a task that throws and a worker that dies halfway through a part leave each record once', async () => {
  await cluster.runSource(`import { existsSync, writeFileSync } from 'node:fs';
    export default (ctx) => {
      const marks = process.cwd();
      const isFirstTime = (name) => !existsSync(marks + name) && !writeFileSync(marks + name, '');
      return ctx.range(1, 400001, 1, 4).map((n) => {
        if (n === 90000 && isFirstTime('/threw')) throw new Error('once');
        if (n === 290000 && isFirstTime('/died')) process.kill(process.pid, 'SIGKILL');
        return n;
      }).saveAsTextFile('retried');
    };`);
  expect(namesIn('.')).toEqual(expect.arrayContaining(['threw', 'died']));
  expect(namesIn('retried')).toHaveLength(5);
  expect(savedText('retried') === numberLines(400_000)).toBe(true);
});

test('without escapeFormulas, CSV gives back any text', async () => {
  const tables = [
    ['x;y', 'p;q', 'r;s'],
    ['a|b', 'c|d'],
    ['=1', '-ism', "'@"],
  ].map((cells) => cells.map((a) => ({ a })));
  const roundTrip = async (ctx, tables) => {
    await Promise.all(
      tables.map((rows, n) => ctx.parallelize(rows, 1).saveAsCsv(`trip${n}`, { escapeFormulas: false })),
    );
    return Promise.all(tables.map((_, n) => ctx.csvFile(`trip${n}`).collect()));
  };
  expect(await cluster.run(roundTrip, tables)).toEqual(tables);
});

test('a job that forgets await still saves, or fails, or is warned', async () => {
  await cluster.run((ctx) => {
    const numbers = ctx.range(1, 4);
    numbers.foreach(() => undefined).then(() => numbers.saveAsTextFile('forgot/out'));
  });
  expect([namesIn('forgot'), savedText('forgot/out')]).toEqual([['out'], numberLines(3)]);
  const failing = cluster.run((ctx) => {
    ctx
      .range(3)
      .map((n) => n.no.such)
      .saveAsTextFile('forgot/failed');
  });
  await expect(failing).rejects.toThrow('such');
  expect(namesIn('forgot')).toEqual(['out']);
  await cluster.run((ctx) => {
    ctx
      .range(3)
      .mapPartitions(() => new Promise((resolve) => setTimeout(resolve, 2000, [])))
      .count();
  });
  expect(cluster.log).toMatch(/count at job-\d+\.ts:\d+ was still running.*add await/);
});

test('a job may drop reads and handle failed saves', async () => {
  const result = await cluster.run(async (ctx) => {
    const broken = ctx.range(3).map((n) => n.no.such);
    await Promise.all([broken.count(), broken.saveAsTextFile('dropped')]).catch(() => undefined);
    for await (const n of ctx.range(0, 100, 1, 10)) if (n === 1) break;
    const never = ctx.range(1).mapPartitions(() => new Promise((resolve) => setTimeout(resolve, 600_000, [])));
    return Promise.race([never.count(), 'first']);
  });
  expect(result).toBe('first');
});
