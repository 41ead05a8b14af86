import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { useCluster } from '../support/cluster.ts';
import { hasRealData, realData } from '../support/files.ts';

const cluster = useCluster({ workers: 2 });
const { folder } = cluster;

/** Writes the file of an hour, counted from the start of August 2016. */
function writeHour(dir, hour, rows) {
  const stamp = new Date(Date.UTC(2016, 7, 1, hour + 1)).toISOString().replace(/[-:]/g, '').replace('T', '-');
  const text = rows.map(([title, views]) => `en ${title} ${views} 0\n`).join('');
  return folder.write(`${dir}/pagecounts-${stamp.slice(0, 15)}`, text);
}

const baseline = (store, ...files) => cluster.submit('baseline', [...files, '--store', store]);
const anomalies = (store, args, options = {}) => cluster.submit('anomalies', [...args, '--store', store], options);

test.skipIf(!hasRealData)('the known answers for two days of real page views', async () => {
  const files = readdirSync(realData('pageviews/2016-08-48h')).map((name) => realData('pageviews/2016-08-48h', name));
  await baseline('real', ...files.slice(0, 10));
  expect(await baseline('real', ...files.slice(5, 25))).toMatchObject({ hours: 25, added: 15 });
  const { pages, rows } = await anomalies('real', files.slice(25));
  expect([pages, rows.length, rows[0].project, rows[0].title]).toEqual([208, 5, 'de', 'Simon_Grynaeus']);
  expect(rows[0].distance).toBeCloseTo(22.771023, 6);
  expect(await baseline('real', realData('pageviews/2016-08-48h'))).toMatchObject({ pages: 9129, hours: 48 });
});

test('means and distances match a plain count, however the days were added', async () => {
  const row = fc.tuple(fc.constantFrom('A', 'B%41', 'BA', 'A_title_of_some_length', '', '__proto__'), fc.nat(40));
  const [hours] = fc.sample(fc.array(fc.array(row, { maxLength: 5 }), { minLength: 144, maxLength: 144 }), { seed: 3 });
  const files = hours.map((rows, hour) => writeHour('plain', hour, rows));
  await baseline('plain-store', ...files.slice(0, 7));
  // More files than one round takes, with some that the store has and one that is given twice.
  expect(await baseline('plain-store', ...files.slice(3, 120), files[50])).toMatchObject({ pages: 5, hours: 120 });
  expect(readdirSync(folder.file('plain-store/sums')).length).toBeLessThanOrEqual(2);

  const viewsOf = (title, hour) =>
    hours[hour].reduce((sum, [each, views]) => sum + (each.replace('%41', 'A') === title ? views : 0), 0);
  const today = [0, 1, 5, 23];
  const args = [...today.map((hour) => files[120 + hour]), '--min-views', '0'];
  const { rows, hours: scored } = await anomalies('plain-store', args, { top: 'all', out: 'scores' });
  expect([scored, rows.length]).toEqual([today, 5]);
  for (const { title, distance, ...curves } of rows) {
    const current = today.map((hour) => viewsOf(title, 120 + hour));
    const expected = today.map(
      (hour) => [0, 24, 48, 72, 96].reduce((sum, day) => sum + viewsOf(title, day + hour), 0) / 5,
    );
    expect(curves).toEqual({ project: 'en', current, expected });
    const terms = current.map((views, index) => Math.abs(views - expected[index]) / (views + expected[index]) || 0);
    expect(distance).toBeCloseTo(terms.reduce((a, b) => a + b));
  }
  expect(rows).toEqual(rows.toSorted((a, b) => b.distance - a.distance));
  expect(readFileSync(folder.file('scores/anomalies.csv'), 'utf8')).toMatch(/^project,title,distance,current0,/);
});

test('a page that has vanished is an anomaly, and a tiny one is left out', async () => {
  const old = [
    ['Gone', 100],
    ['Same', 50],
    ['Tiny', 99],
  ];
  await baseline('small', writeHour('small-in', 3, old));
  const { rows } = await anomalies('small', [writeHour('small-in', 27, [['Same', 50]])]);
  expect(rows).toEqual([
    { project: 'en', title: 'Gone', distance: 1, current: [0], expected: [100] },
    { project: 'en', title: 'Same', distance: 0, current: [50], expected: [50] },
  ]);
});

test('a failed update leaves the store whole, and each mistake is named', async () => {
  const first = writeHour('bad', 0, [['A', 200]]);
  const nextDay = writeHour('bad', 24, [['A', 100]]);
  await baseline('kept', first);
  const before = await anomalies('kept', [nextDay]);
  const wrong = folder.write('bad/pagecounts-20160803-010000', 'this is\nnot a\npage view file\nen A 5 0\n');
  await expect(baseline('kept', nextDay, wrong)).rejects.toThrow('looks like the wrong file');
  expect(await anomalies('kept', [nextDay])).toEqual(before);

  const twin = folder.write('bad/pagecounts-20160802-010001', 'en A 100 0\n');
  expect(await baseline('kept', nextDay, twin)).toMatchObject({ hours: 2, added: 1 });
  expect(cluster.log).toContain('it has the same hour as');
  expect(readdirSync(folder.file('kept/sums'))).toHaveLength(1);

  await expect(anomalies('kept', [writeHour('bad', 29, [])])).rejects.toThrow('no baseline for 05:00 to 06:00 UTC');
  await expect(anomalies('kept', [first, nextDay])).rejects.toThrow('must be of one UTC day');
  await expect(anomalies('nowhere', [first])).rejects.toThrow('nowhere holds no baseline');
  await expect(baseline('kept', folder.write('views.txt', 'en A 1 0\n'))).rejects.toThrow('does not give its hour');

  const [generation] = readdirSync(folder.file('kept/sums'));
  folder.write(`kept/sums/${generation}/hour-0-part-0`, 'rookery panes 1\ncut short');
  await expect(anomalies('kept', [nextDay])).rejects.toThrow('is cut or corrupt');
  mkdirSync(folder.file('later'));
  writeFileSync(folder.file('later/baseline.json'), '{"version":99}');
  await expect(baseline('later', first)).rejects.toThrow('written by a later Rookery');
});
