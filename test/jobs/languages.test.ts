import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { SaxesParser } from 'saxes';
import { describe, expect, test } from 'vitest';
import { syntheticArticles } from '../../jobs/articles/synthetic-articles.ts';
import { blockOf } from '../../jobs/languages/article-block.ts';
import { parseArticles } from '../../jobs/languages/articles.ts';
import { DEFAULT_LANGUAGES, METHODS } from '../../jobs/languages/options.ts';
import { WordSearch } from '../../jobs/languages/word-search.ts';
import { bunzip2 } from '../../storage/compression/bzip2.ts';
import { articlesOf } from '../support/articles.ts';
import { rookery } from '../support/cli.ts';
import { useCluster } from '../support/cluster.ts';
import { hasRealData, realData } from '../support/files.ts';

const cluster = useCluster();
const { folder } = cluster;

const rank = (args, options = {}) => cluster.submit('languages', args, options);
const mentioned = ({ rows }) => rows.filter((row) => row.articles > 0).map((row) => `${row.language} ${row.articles}`);

folder.write(
  'small.dat',
  `"<page><title>A, "B"</title><text>Java Java C++ <b> R&amp;D</text></page>",

<page><title>Java</title><text>JavaScript java Java, [[Java]] C++</text></page>
"<page><title>Tags</title><text></text></page> C# </title><text> C++</text></page>",\r
"<page><title>Empty</title><text></text></page>",`,
);
folder.write(
  'small.xml',
  `<?xml version="1.0"?>
<mediawiki version="0.10">
  <siteinfo>
    <sitename>Java</sitename>
  </siteinfo>
  <page>
    <title>Q &amp; A</title>
    <revision><text>old Perl</text></revision>
    <revision>
      <comment>a Ruby fix</comment>
      <text xml:space="preserve">first line
&lt;page&gt; C&#43;&#x2b; R&amp;D &amp;lt;
last Java</text>
    </revision>
  </page>
  <page><title>Blank</title><revision><text bytes="0" /></revision></page>
</mediawiki>
`,
);

test.each(METHODS)('%s finds names that are not ASCII, written out or escaped', async (method) => {
  folder.write('names.dat', '<page><title>A</title><text>à Plankalkül</text></page>\u00a0\n');
  folder.write('names.xml', '<page>\n<title>B</title>\n<text>Plankalk&#252;l 文言</text>\n</page>\n');
  const result = await rank(['names.dat', 'names.xml', '--method', method, '--languages', 'Plankalkül,文言,文']);
  expect(mentioned(result)).toEqual(['Plankalkül 2', '文言 1']);
});

test('searching for words is the same as splitting at spaces', () => {
  const letters = ['a', 'b', 'q', 'A', '\n', '\0', 'é', '文'];
  const word = fc.string({ unit: fc.constantFrom(...letters), minLength: 1, maxLength: 3 });
  const text = fc.string({ unit: fc.constantFrom(...letters, ' ', ' ', ' '), maxLength: 120, size: 'max' });
  const texts = fc.array(text, { minLength: 1, maxLength: 3 });
  const same = fc.property(fc.uniqueArray(word, { minLength: 1, maxLength: 20 }), texts, (words, texts) => {
    const block = blockOf(texts.map((text) => ({ title: '', text: Buffer.from(text).toString('latin1') })));
    const expected = words.map((word) => [...texts.keys()].filter((index) => texts[index].split(' ').includes(word)));
    expect(new WordSearch(words).mentionsIn(block)).toEqual(expected);
  });
  fc.assert(same, { seed: 1, numRuns: 2000 });
});

test('lines of wikipedia.dat and pages of a dump stay in order when they share a file', () => {
  const line = (title) => `<page><title>${title}</title><text>a line</text></page>\n`;
  const page = (title) => `<page>\n<title>${title}</title>\n<text>a &lt;page</text>\n</page>\n`;
  const bytes = Buffer.from(line('A') + page('B') + page('Č') + line('D') + line('É') + page('F'));
  const articles = articlesOf({ bytes }, { accept() {} }).map(({ title, text }) => `${title} ${text}`);
  expect(articles).toEqual(['A a line', 'B a <page', 'Č a <page', 'D a line', 'É a line', 'F a <page']);
  const blocks = parseArticles({ bytes: Buffer.concat(Array(100).fill(bytes)) }, { accept() {} });
  expect(Buffer.concat(blocks.map((block) => block.bytes)).length).toBeLessThan(200 * bytes.length);
});

test.each(METHODS)('%s counts articles, in both formats, split anywhere', async (method) => {
  const args = ['small.dat', 'small.xml', '--method', method, '--languages', 'Perl, Ruby,Java,C++,C#,R&D,Java'];
  expect(await rank(args, { splitSize: 37 })).toEqual({
    articles: 6,
    skipped: 0,
    rows: Object.entries({ 'C++': 4, Java: 2, 'C#': 1, 'R&D': 1, Perl: 0, Ruby: 0 }).map(([language, articles]) => ({
      language,
      articles,
    })),
  });
});

test('--compare times each method, and --out saves the ranking and the index', async () => {
  const result = await rank(['small.dat', 'small.xml', '--compare', '--languages', 'Java,C#'], { out: 'out', top: 1 });
  expect(Object.keys(result.seconds)).toEqual(METHODS);
  expect(result.rows).toEqual([{ language: 'Java', articles: 2 }]);
  const saved = (name) => readFileSync(folder.file(`out/${name}`), 'utf8');
  expect(saved('languages.csv')).toBe('language,articles\nJava,2\nC#,1\n');
  expect(saved('index.csv')).toBe('language,title\nC#,Tags\nJava,"A, ""B"""\nJava,Q & A\n');
});

test('a cut article is one malformed row, and another kind of file is refused', async () => {
  const whole = (name) => readFileSync(folder.file(name), 'utf8');
  folder.write('cut.dat', `"<page><title>Cut</title><text>Perl\n${whole('small.dat')}`);
  folder.write(
    'cut.xml',
    `${whole('small.xml').replace('</mediawiki>\n', '')}<page>\n<title>Cut</title>\n<text>Perl\n`,
  );
  expect(await rank(['cut.dat', 'cut.xml'])).toMatchObject({ articles: 6, skipped: 2 });
  expect(cluster.log).toMatch(/cut.dat:1: .*\n.*cut.xml:17: "<page>"/);
  await expect(rank(['cut.xml'], { strict: true })).rejects.toThrow('Malformed row at cut.xml:17');
  folder.write('links.txt', '1: 2 3\n2: 1\n');
  await expect(rank(['links.txt'])).rejects.toThrow(/links.txt looks like the wrong file.*MediaWiki XML dump/);
  await expect(rank(['small.dat', '--languages', 'Visual Basic'])).rejects.toThrow('has a space');
});

test('generate writes the same articles in both formats, and the job counts them as a plain program does', async () => {
  const articles = [...syntheticArticles(500, 7)];
  const counts = DEFAULT_LANGUAGES.map((language) => ({
    language,
    articles: articles.filter(({ text }) => text.split(' ').includes(language)).length,
  }));
  const rows = counts.sort((a, b) => b.articles - a.articles);
  expect(rows[5].articles).toBeGreaterThan(0);
  for (const [format, file] of Object.entries({ dat: 'wikipedia.dat', xml: 'pages-articles.xml' })) {
    await rookery(['generate', 'articles', '--articles', '500', '--seed', '7', '--format', format], {
      cwd: folder.path,
    });
    expect(await rank([file])).toEqual({ articles: 500, skipped: 0, rows });
  }
});

describe.skipIf(!hasRealData)('known answers', () => {
  test('the first lines of wikipedia.dat', async () => {
    const rows = DEFAULT_LANGUAGES.map((language) => ({ language, articles: 0 }));
    expect(await rank([realData('articles/wikipedia-head.dat')])).toEqual({ articles: 1000, skipped: 0, rows });
  });

  test('every page of the dump reads as it does with an XML parser', () => {
    const bytes = Buffer.concat([
      ...bunzip2([readFileSync(realData('articles/enwiki-pages-articles.xml.bz2'))], 'dump'),
    ]);
    const expected = [];
    const parser = new SaxesParser();
    let content = '';
    parser.on('text', (text) => (content = text));
    parser.on('closetag', ({ name }) => {
      if (name === 'title') expected.push({ title: content });
      if (name === 'text') expected.at(-1).text = content;
    });
    parser.write(bytes.toString()).close();
    expect(articlesOf({ bytes }, { accept() {}, reject() {} })).toEqual(expected);
  });

  test.each([undefined, 100_000])('the start of a dump, in splits of %s', async (splitSize) => {
    const result = await rank([realData('articles/enwiki-pages-articles.xml.bz2'), '--compare'], { splitSize });
    expect(result).toMatchObject({ articles: 206, skipped: 0 });
    expect(mentioned(result)).toEqual(['Python 2', 'Java 1']);
  });
});
