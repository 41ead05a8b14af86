import { readdirSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parsePageViews } from '../../jobs/pageviews/parser.ts';
import { rookery } from '../support/cli.ts';
import { useCluster } from '../support/cluster.ts';
import { hasRealData, realData } from '../support/files.ts';

const cluster = useCluster({ workers: 2 });

function decoded(title) {
  try {
    return decodeURIComponent(title).replaceAll(' ', '_');
  } catch {
    return title;
  }
}

/** The kernel's plain twin. */
function parsePlainly(text, isEncoded) {
  const result = { pages: [], malformed: 0 };
  for (const line of text.split('\n').filter((each) => /[^ \t\r]/.test(each))) {
    const [, project, written, views] = /^([^ ]+) ([^ ]*) (\d{1,15}) \d+[ \t\r]*$/.exec(line) ?? [];
    const title = isEncoded && project ? decoded(written) : written;
    if (!project) result.malformed++;
    else if (!project.endsWith('.mw') && title !== '-') result.pages.push([`${project} ${title}`, Number(views)]);
  }
  return result;
}

test('the parser agrees with its plain twin', () => {
  const pieces = 'a|Simon_Boccanegra|é|-|"|\t|%|%2|%20|%25|%2d|%0A|%C3|%A9|%E2%82|%ac|%ED%A0|%C0|%F0%9F%90|%F4%90%80';
  const title = fc.string({ unit: fc.constantFrom(...pieces.split('|')), maxLength: 4 });
  const count = fc.constantFrom('1', '42', '007', '999999999999999', '1000000000000000', '', 'x', '-1');
  const row = fc.tuple(fc.constantFrom('en', 'de.m', 'en.mw', '.mw', 'mw', 'a%20', ''), title, count, count);
  const line = fc.tuple(row, fc.constantFrom(4, 4, 4, 4, 3, 2, 1, 0), fc.constantFrom('', '', '\r', ' ', ' 1'));
  const lines = fc.array(line.map(([fields, kept, ending]) => `${fields.slice(0, kept).join(' ')}${ending}\n`));
  const property = fc.property(lines, fc.boolean(), (all, isEncoded) => {
    let malformed = 0;
    const chunk = { bytes: Buffer.from(all.join('')), file: isEncoded ? 'pageviews/pagecounts-1' : 'a/pageviews-1' };
    const { bytes, starts, ends, values } = parsePageViews(chunk, { accept: () => 0, reject: () => malformed++ });
    const pages = Array.from(values, (views, i) => [Buffer.from(bytes).toString('utf8', starts[i], ends[i]), views]);
    expect({ pages, malformed }).toEqual(parsePlainly(all.join(''), isEncoded));
  });
  fc.assert(property, { seed: 1, numRuns: 4000 });
});

test('spellings are summed, other rows are left out, and --out has every page', async () => {
  const rows = [
    'en A_%28b%29 2 9',
    'en A%20(b) 3 9',
    'en.mw en 99 9',
    'en - 99 9',
    'de =1,"x" 5 9',
    'en  1 9',
    'broken',
  ];
  cluster.folder.write('small/pagecounts-20160801-000000', rows.join('\r\n'));
  cluster.folder.write('small/pageviews-20160801-010000', 'en A_(b) 1 0\nen 100%25 1 0\n');
  const result = await cluster.submit('pageviews', ['small'], { top: 2, out: cluster.folder.file('out') });
  expect(result).toEqual({
    pages: 4,
    views: 13,
    skipped: 1,
    rows: [
      { project: 'en', title: 'A_(b)', views: 6 },
      { project: 'de', title: '=1,"x"', views: 5 },
    ],
  });
  expect(cluster.log).toContain('pagecounts-20160801-000000:7: "broken"');
  expect(readFileSync(cluster.folder.file('out/pageviews.csv'), 'utf8')).toBe(
    `project,title,views\nen,A_(b),6\nde,"'=1,""x""",5\nen,,1\nen,100%25,1\n`,
  );
  await expect(cluster.submit('pageviews', ['small'], { strict: true })).rejects.toThrow(/Malformed row at .*:7/);
  cluster.folder.write('links.txt', '1: 2 3\n2: 1\n');
  await expect(cluster.submit('pageviews', ['links.txt'])).rejects.toThrow(/links.txt looks like the wrong file/);
});

test('generated hours give the totals that plain code finds', async () => {
  const folder = cluster.folder.file('hours');
  await rookery(['generate', 'pagecounts', '--pages', '3000', '--rows', '30000', '--out', folder]);
  const names = readdirSync(folder).sort();
  expect([names.length, names[0], names[23]]).toEqual([
    24,
    'pagecounts-20160801-010000.gz',
    'pagecounts-20160802-000000.gz',
  ]);
  const { pages } = parsePlainly(names.map((name) => gunzipSync(readFileSync(`${folder}/${name}`))).join(''), true);
  expect(pages.length).toBe(30_000);
  const totals = {};
  for (const [key, views] of pages) totals[key] = (totals[key] ?? 0) + views;
  const { rows } = await cluster.submit('pageviews', [folder], { top: 'all', splitSize: 1 });
  expect(rows.length).toBe(3000);
  expect(Object.fromEntries(rows.map(({ project, title, views }) => [`${project} ${title}`, views]))).toEqual(totals);
  expect(rows.every((row, index) => index === 0 || row.views <= rows[index - 1].views)).toBe(true);
});

test.skipIf(!hasRealData)('48 real hours', async () => {
  expect(await cluster.submit('pageviews', [realData('pageviews/2016-08-48h')], { top: 1 })).toEqual({
    pages: 9129,
    views: 143_323,
    skipped: 0,
    rows: [{ project: 'en', title: 'Simon_Pegg', views: 6195 }],
  });
});
