/**
 * Reads CSV as RFC 4180 has it, and as leniently as spreadsheets do: a quote is special only at the start of a field.
 * {@link scanQuotes} and {@link CsvParser} must agree on which line ends are inside quotes.
 */
import { LINE_FEED } from './text-lines.ts';

export interface CsvDialect {
  /** One ASCII character. */
  delimiter: string;
  /** Whether fields may be quoted. */
  quotes: boolean;
}

export interface QuoteScan {
  /** Where the first and the last record start, if any does. */
  starts?: { first: number; last: number };
  endsInQuotes: boolean;
}

const QUOTE = '"';
const QUOTE_BYTE = QUOTE.charCodeAt(0);

/** Follows the quotes through whole lines. */
export function scanQuotes(lines: Buffer, dialect: CsvDialect, startsInQuotes: boolean): QuoteScan {
  if (!dialect.quotes || !lines.includes(QUOTE_BYTE)) {
    if (startsInQuotes || lines.length === 0) return { endsInQuotes: startsInQuotes };
    return { starts: { first: 0, last: lines.subarray(0, -1).lastIndexOf(LINE_FEED) + 1 }, endsInQuotes: false };
  }
  const delimiter = dialect.delimiter.charCodeAt(0);
  let isQuoted = startsInQuotes;
  let first = -1;
  let last = -1;
  let previous = LINE_FEED;
  for (let at = 0; at < lines.length; at++) {
    const byte = lines[at];
    if (!isQuoted) {
      if (previous === LINE_FEED) last = at;
      if (first < 0) first = last;
      isQuoted = byte === QUOTE_BYTE && (previous === delimiter || previous === LINE_FEED);
    } else if (byte === QUOTE_BYTE) {
      if (lines[at + 1] === QUOTE_BYTE) at++;
      else isQuoted = false;
    }
    previous = byte;
  }
  return { starts: first < 0 ? undefined : { first, last }, endsInQuotes: isQuoted };
}

/** Turns lines, without their endings, into records. */
export class CsvParser {
  private fields: string[] = [];
  /** The earlier lines of a quoted field that is still open. */
  private open: string | undefined;

  constructor(private readonly dialect: CsvDialect) {}

  get isInQuotes(): boolean {
    return this.open !== undefined;
  }

  /** Gives the record that a line ends, or nothing if it goes on in the next line. */
  read(line: string): string[] | undefined {
    const { delimiter, quotes } = this.dialect;
    const fields = this.isInQuotes ? this.fields : [];
    for (let at = 0; at <= line.length; ) {
      const isQuoted = this.isInQuotes || (quotes && line[at] === QUOTE);
      const textStart = isQuoted && !this.isInQuotes ? at + 1 : at;
      const closing = isQuoted ? closingQuote(line, textStart) : at;
      if (closing < 0) {
        this.open = `${this.open ?? ''}${line.slice(textStart)}\n`;
        this.fields = fields;
        return undefined;
      }
      const next = line.indexOf(delimiter, closing);
      const end = next < 0 ? line.length : next;
      fields.push(
        isQuoted ? this.closeField(line.slice(textStart, closing), line.slice(closing + 1, end)) : line.slice(at, end),
      );
      at = end + 1;
    }
    return fields;
  }

  /** With text after its closing quote, as in `"Weird Al" Yankovic`, a field was not quoted after all. */
  private closeField(lastLine: string, after: string): string {
    const text = (this.open ?? '') + lastLine;
    this.open = undefined;
    if (after !== '' && after.trim() !== '') return `"${text}"${after}`;
    return text.includes(QUOTE) ? text.replaceAll('""', QUOTE) : text;
  }
}

function closingQuote(line: string, from: number): number {
  let at = line.indexOf(QUOTE, from);
  while (at >= 0 && line[at + 1] === QUOTE) at = line.indexOf(QUOTE, at + 2);
  return at;
}

/** An empty line, or an empty row as a spreadsheet saves it. A quoted empty field makes a row count. */
export function isBlankRow(fields: string[], line: string): boolean {
  return fields.every((field) => field.trim() === '') && !line.includes(QUOTE);
}
