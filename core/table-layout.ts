/** Tells from a table's first rows how its fields are separated, and which row names its columns. */
import { type CsvDialect, CsvParser, isBlankRow } from './csv-records.ts';
import { LINE_FEED } from './text-lines.ts';

export interface CsvOptions {
  /** Whether a row names the columns, as it does by default. Without one, each record is an array. */
  header?: boolean;
  /** By default, each file's own: a comma, tab, semicolon or bar. */
  delimiter?: string;
  /** Set it to false where a quote is an ordinary character, as in many tab-separated files. */
  quotes?: boolean;
}

export interface TableLayout extends CsvDialect {
  /** Absent if there is no header. */
  columns?: string[];
  /** The bytes of text up to the end of the header. */
  dataStart: number;
}

interface Row {
  fields: string[];
  end: number;
}

/** Where two fit equally well, the first is the less likely to be part of the text, as a decimal comma is. */
const DELIMITERS = ['\t', ';', ',', '|'];
const SAMPLE_ROWS = 100;

function sampleRows(head: Buffer, dialect: CsvDialect): Row[] {
  const parser = new CsvParser(dialect);
  const rows: Row[] = [];
  for (let start = 0; start < head.length && rows.length < SAMPLE_ROWS; ) {
    const end = head.indexOf(LINE_FEED, start) + 1 || head.length;
    const line = head.toString('utf8', start, end).replace(/\r?\n$/, '');
    const fields = parser.read(line);
    if (fields && !isBlankRow(fields, line)) rows.push({ fields, end });
    start = end;
  }
  return rows;
}

/** The commonest number of fields, and the share of the rows that have it. */
function usualWidth(rows: Row[]): { width: number; share: number } {
  const counts = new Map<number, number>();
  for (const { fields } of rows) counts.set(fields.length, (counts.get(fields.length) ?? 0) + 1);
  const [width, count] = [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [1, 0];
  return { width, share: count / rows.length };
}

function likeliestDelimiter(head: Buffer, quotes: boolean): string {
  const fits = DELIMITERS.map((delimiter) => ({ delimiter, ...usualWidth(sampleRows(head, { delimiter, quotes })) }));
  return fits.filter(({ width }) => width > 1).sort((a, b) => b.share - a.share)[0]?.delimiter ?? ',';
}

/** A line above the header. A spreadsheet pads it to the table's width. */
function isTitle({ fields }: Row, width: number): boolean {
  if (fields.length !== width && (fields[0].startsWith('#') || fields.length <= width / 2)) return true;
  return width > 1 && fields.slice(1).every((field) => field === '');
}

/** A name that repeats gets a number, so that no column is lost. */
function distinctNames(fields: string[]): string[] {
  const names = new Set<string>();
  for (const field of fields) {
    let name = field.trim();
    for (let copy = 2; names.has(name); copy++) name = `${field.trim()}_${copy}`;
    names.add(name);
  }
  return [...names];
}

/** `head` is the start of a file's text. */
export function tableLayoutOf(head: Buffer, options: CsvOptions): TableLayout {
  const { header = true, quotes = true, delimiter = likeliestDelimiter(head, quotes) } = options;
  if (!header) return { delimiter, quotes, dataStart: 0 };
  const rows = sampleRows(head, { delimiter, quotes });
  const { width } = usualWidth(rows);
  const names = rows.find((row) => !isTitle(row, width)) ?? rows.at(0);
  return { delimiter, quotes, columns: distinctNames(names?.fields ?? []), dataStart: names?.end ?? 0 };
}
