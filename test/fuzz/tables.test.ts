/** The parsers in TypeScript, against libraries and plain twins. */
import { deepStrictEqual, ok } from 'node:assert';
import { parse as parseCsv } from 'csv-parse/sync';
import { SaxesParser } from 'saxes';
import { graphLayout } from '../../algorithms/graph/input/layout.ts';
import { isBlankOrComment, splitFields } from '../../algorithms/graph/input/lines.ts';
import { CsvParser, scanQuotes } from '../../core/csv-records.ts';
import { tableLayoutOf } from '../../core/table-layout.ts';
import { converted } from '../../jobs/geo-edits/edits/converted.ts';
import { wikiMeta } from '../../jobs/geo-edits/edits/wiki-meta.ts';
import { readIp2Location } from '../../jobs/geo-edits/locations/ip2location.ts';
import { NOWHERE } from '../../jobs/geo-edits/locations/range-list.ts';
import { editLine, rangeRow, revision } from '../jobs/geo-edits/inputs.ts';
import { readAll } from '../storage/reading.ts';
import { articlesOf } from '../support/articles.ts';
import { asChunk, fuzz, linesIn, unlessRefused } from './fuzzer.ts';

const TABLE_WORDS = [',', ';', '\t', '"', '""', '\n', '\r\n', ' ', '#', '1', '.', '-', 'e'];

/** What a library makes of text, if it finds no fault. */
function unlessThrown(read) {
  try {
    return read();
  } catch {
    return undefined;
  }
}

const TABLES = ['A title\n\nname,note,n\n"Paris, Texas","two\nlines",1\né,"say ""hi""",-2.5\n,,\n', 'a;b\n1,5;"x;y"\n'];

fuzz('CSV', { samples: () => TABLES, cases: 600, words: TABLE_WORDS }, (text) => {
  const { chunk } = asChunk(text);
  const { delimiter, dataStart } = tableLayoutOf(chunk.bytes, {});
  ok(dataStart <= chunk.bytes.length);
  const dialect = { delimiter, quotes: true };
  const parser = new CsvParser(dialect);
  const records = linesIn(chunk).map((line) => parser.read(line));
  deepStrictEqual(scanQuotes(chunk.bytes, dialect, false).endsInQuotes, parser.isInQuotes);
  // The library takes a zero byte for the end of a field, and is slow on a long run of rows.
  if (text.includes(0) || text.length > 10_000) return;
  const expected = unlessThrown(() =>
    parseCsv(chunk.bytes.toString(), { delimiter, record_delimiter: '\n', relax_column_count: true }),
  );
  if (expected) deepStrictEqual(records.filter(Boolean), expected);
});

const TEXT = 'première €\r\n\nbb\nccc\n';
const savedForms = () => [TEXT, `\uFEFF${TEXT}`, TEXT.replace(/\r?\n/g, '\r'), Buffer.from(`\uFEFF${TEXT}`, 'utf16le')];

fuzz(
  'lines do not depend on the splits',
  { samples: savedForms, cases: 400, words: ['\n', '\r', '\uFEFF'] },
  (text, _, random) => {
    const read = (splitBytes) =>
      unlessRefused(() => Buffer.concat(readAll(text, { splitBytes }).map(({ bytes }) => bytes)));
    deepStrictEqual(read(1 + Math.floor(text.length * (0.1 + random() / 2))), read(undefined));
  },
);

const GRAPHS = ['1: 2 3\n4: 5\n', 'from,to,weight\n1,2,0.5\n"3","4",1\n', '# note\nA_b\t"C"\nD\tE\n', '1 2\n3 4\n'];

fuzz('the layout of a graph', { samples: () => GRAPHS, cases: 1000, words: [...TABLE_WORDS, ':'] }, (text) => {
  const lines = linesIn(asChunk(text).chunk)
    .filter((line) => !isBlankOrComment(line))
    .slice(0, 500);
  const layout = lines.length > 0 && unlessRefused(() => graphLayout(lines, 'input'));
  if (!layout) return;
  ok(layout.pairColumns[0] !== layout.pairColumns[1] && Math.min(...layout.pairColumns) >= 0);
  for (const line of lines) ok(splitFields(line, layout.delimiter).join('').length <= line.length);
});

const page = (title, text) =>
  `  <page>\n    <title>${title}</title>\n    <revision>\n      <text xml:space="preserve">${text}</text>\n    </revision>\n  </page>\n`;
const DUMP = `<mediawiki>\n<siteinfo>\n</siteinfo>\n${page('AT&amp;T', 'é &lt;b&gt;\r\n&#233; &#x1F426; more')}${page('B', 'Java and C')}</mediawiki>\n`;
const DAT =
  '"<page><title>A</title><text>a < b & </text> c</text></page>",\n<page><title>B</title><text></text></page>\n';
const xmlWords = [
  '<page>',
  '</page>',
  '<title>',
  '</title><text>',
  '</text>',
  '<siteinfo>',
  '<?xml',
  '&amp;',
  '&#x10FFFF;',
  '&#0000065;',
  '&#9999999;',
  '\r',
  '\n',
  ' ',
  '>',
  '<![CDATA[<b>&amp;]]>',
  '<!-- <title>x</title> -->',
];

/** The articles of a well-formed dump, and the outline of its elements. */
function readXml(xml) {
  const [articles, outline] = [[], []];
  const parser = new SaxesParser();
  let content = '';
  for (const event of ['text', 'cdata']) parser.on(event, (text) => (content += text));
  parser.on('opentag', ({ name }) => {
    outline.push(name);
    content = '';
  });
  parser.on('closetag', ({ name }) => {
    outline.push('/');
    if (name === 'title') articles.push({ title: content });
    if (name === 'text') articles.at(-1).text = content;
  });
  parser.write(xml).close();
  return { articles, outline: outline.join() };
}

fuzz('XML articles', { samples: () => [DUMP], cases: 3000, words: xmlWords }, (text) => {
  const { chunk, sink, rejected } = asChunk(text);
  const articles = articlesOf(chunk, sink);
  const expected = unlessThrown(() => readXml(text.toString()));
  if (`${text}` === DUMP) deepStrictEqual(rejected, []);
  if (expected?.outline === readXml(DUMP).outline && rejected.length === 0)
    deepStrictEqual(articles, expected.articles);
});

fuzz('lines of articles', { samples: () => [DAT], cases: 1000, words: xmlWords }, (text) => {
  const { chunk, sink } = asChunk(text);
  const articles = articlesOf(chunk, sink);
  // Damage to one line costs no other, unless it opens a part of a dump that spans lines.
  if (/<siteinfo>|<\?xml/.test(text)) return;
  const intact = linesIn(chunk).filter((line) => line === DAT.split('\n')[1]);
  ok(articles.filter(({ title, text }) => title === 'B' && text === '').length >= intact.length);
});

const wordsIn = (text) => text.split(/[\0- ]+/).filter(Boolean);

function plainAddress(user) {
  const parts = /^ip:(\d{1,3})\.(\d{1,3})\.(\d{1,3})\.(\d{1,3})$/.exec(user)?.slice(1).map(Number);
  return parts?.every((part) => part < 256) ? parts.reduce((address, part) => address * 256 + part) : -1;
}

function readEdits(format, chunk) {
  const edits = [];
  const add = (address, start, end) => edits.push([address, wordsIn(chunk.bytes.toString('latin1', start, end))]);
  return { records: format.read(chunk.bytes, { add }, () => undefined), edits };
}

const editWords = ['|', ' ', '\n', '\r', 'ip:', '.', '9', 'REVISION ', '\nMINOR 1', '\nCATEGORY X', '\nTEXTDATA'];
const CONVERTED = `${editLine(0x01020304, 'Cat_1 Cat_2')}${editLine(0xfffefdfc, 'É')}7|8|T|ip:15.22|C|1|0\n7|8|T|Ann|C|1|0\n`;

fuzz('converted edits', { samples: () => [CONVERTED], cases: 2000, words: editWords }, (text) => {
  const { chunk } = asChunk(text);
  const expected = { records: 0, edits: [] };
  for (const fields of linesIn(chunk, 'latin1').map((line) => line.split('|'))) {
    if (fields.length < 7 || !/^\d/.test(fields[0])) continue;
    const categories = wordsIn(fields.slice(4, -2).join('|'));
    const isWanted = categories.length > 0 && fields[3].startsWith('ip:');
    const hasAddress = isWanted && plainAddress(fields[3]) >= 0;
    const address = hasAddress ? Number(/^(\d+)[\0- ]*$/.exec(fields.at(-1))?.[1]) : -1;
    if (!(address < 2 ** 32)) continue;
    expected.records++;
    if (isWanted) expected.edits.push([address, categories]);
  }
  deepStrictEqual(readEdits(converted, chunk), expected);
});

const REVISIONS = revision('ip:69.17.21.242', 'A B') + revision('ip:15.22', 'C') + revision('ip:1.2.3.4', 'D', 1);

fuzz('wiki-meta edits', { samples: () => [REVISIONS], cases: 2000, words: editWords }, (text) => {
  const { chunk } = asChunk(text);
  const expected = { records: 0, edits: [] };
  let open: { user: string; categories?: string[]; minor?: string } | undefined;
  for (const line of linesIn(chunk, 'latin1').filter((each) => each > ' ' && each[0] !== ' ')) {
    const [tag, ...words] = wordsIn(line);
    if (tag === 'REVISION') open = { user: words[4] };
    else if (open && tag === 'CATEGORY') open.categories ??= words;
    else if (open && tag === 'MINOR') open.minor = words[0];
    else if (open && tag === 'TEXTDATA') {
      const { user, categories, minor } = open;
      open = undefined;
      if (!user || !categories || !/^0*[01]$/.test(minor)) continue;
      expected.records++;
      if (Number(minor) === 0 && categories.length > 0 && user.startsWith('ip:'))
        expected.edits.push([plainAddress(user), categories]);
    }
  }
  deepStrictEqual(readEdits(wikiMeta, chunk), expected);
});

const RANGES = [
  rangeRow(16_777_216, 16_777_471, 34.05223, -118.24368),
  '5,9,KR,Korea,Seoul,Seoul,-37.5,126\n',
  rangeRow(0, 4, 0, 0, '-'),
];

fuzz('IP locations', { samples: () => RANGES, cases: 1500, words: TABLE_WORDS }, (text) => {
  const { chunk, sink } = asChunk(text);
  const { firsts, lasts, places, coordinates } = readIp2Location([chunk], sink);
  const found = Array.from(places, (place, row) => [
    firsts[row],
    lasts[row],
    ...(place === NOWHERE ? [0, 0] : coordinates.subarray(2 * place, 2 * place + 2)),
  ]);
  const isValid = ([from, to, latitude, longitude]) =>
    from <= to && Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180;
  ok(found.every(isValid));
  // Rookery also reads rows that the library does not, such as those with padding or decimal commas.
  const rows = text.length < 1000 && linesIn(chunk).length === 1 && unlessThrown(() => parseCsv(text));
  const numbers = [0, 1, 6, 7].map((column) => rows?.[0]?.[column]);
  if (!/^\d{1,9} \d{1,9}( -?\d+(\.\d+)?){2}$/.test(numbers.join(' ')) || /[\0\r]/.test(text)) return;
  deepStrictEqual(found, [numbers.map((number) => Number(number) + 0)].filter(isValid));
});
