/** The built-in partition functions that turn chunks of text into records. */
import { CsvParser, isBlankRow, scanQuotes } from './csv-records.ts';
import { InputError } from './errors.ts';
import { recordStarts } from './record-starts.ts';
import { type RowAccount, type RowExample, RowTally } from './row-tally.ts';
import { type Rows, rowsFrom } from './rows.ts';
import type { CsvChunk, TextChunk } from './splits.ts';
import { decodeLines, LINE_FEED } from './text-lines.ts';

type Parser<Chunk, T> = (chunks: Rows<Chunk>) => Iterable<T>;

/** What a split of a CSV file does to the reading of the next. */
export interface QuoteSurvey {
  textBytes: number;
  /** Whether it ends inside quotes if it starts outside them, and if it starts inside. */
  endsInQuotes: [boolean, boolean];
}

function lineStart(bytes: Buffer, from: number, line: number): number {
  let start = from;
  for (let passed = 0; passed < line; passed++) start = bytes.indexOf(LINE_FEED, start) + 1;
  return start;
}

function parseEach<Chunk, T>(
  account: RowAccount,
  parse: (chunk: Chunk, tally: RowTally) => Iterable<T[]>,
): Parser<Chunk, T> {
  return (chunks) =>
    rowsFrom(function* () {
      const tally = new RowTally(account);
      for (const chunk of chunks) {
        yield* parse(chunk, tally);
        if (tally.isDoomed) return;
      }
    });
}

function* jsonRecords(chunk: TextChunk, tally: RowTally): Generator<unknown[]> {
  let lineIndex = 0;
  for (const lines of decodeLines(chunk.bytes)) {
    const records: unknown[] = [];
    for (const line of lines) {
      try {
        if (line.trim() !== '') records.push(JSON.parse(line));
      } catch {
        tally.reject(chunk, () => lineStart(chunk.bytes, 0, lineIndex));
      }
      lineIndex++;
    }
    tally.accept(chunk, records.length);
    yield records;
  }
}

/** Copying a template gives all records one shape, and makes `__proto__` a column like any other. */
function recordMaker(columns: string[]): (fields: string[]) => Record<string, string> {
  const template = Object.fromEntries(columns.map((column) => [column, '']));
  return (fields) => {
    const record = { ...template };
    for (let index = 0; index < columns.length; index++) record[columns[index]] = fields[index];
    return record;
  };
}

/** Spreadsheets and some programs end every row with a delimiter. */
function fitsColumns(fields: string[], count: number): boolean {
  return fields.length === count || (fields.length > count && fields.slice(count).every((field) => field === ''));
}

function* csvRecords(chunk: CsvChunk, tally: RowTally): Generator<unknown[]> {
  const { bytes, layout } = chunk;
  const { columns } = layout;
  const dataStart = chunk.splitStart === 0 ? Math.max(0, layout.dataStart - chunk.offset) : 0;
  const parser = new CsvParser(layout);
  const toRecord = columns ? recordMaker(columns) : (fields: string[]): string[] => fields;
  let lineIndex = 0;
  let firstLine = 0;
  const recordStart = (): number => lineStart(bytes, dataStart, firstLine);
  for (const lines of decodeLines(bytes.subarray(dataStart))) {
    const records: unknown[] = [];
    for (const line of lines) {
      if (!parser.isInQuotes) firstLine = lineIndex;
      lineIndex++;
      const fields = parser.read(line);
      if (!fields || isBlankRow(fields, line)) continue;
      if (!columns || fitsColumns(fields, columns.length)) records.push(toRecord(fields));
      else tally.reject(chunk, recordStart);
    }
    tally.accept(chunk, records.length);
    yield records;
  }
  if (parser.isInQuotes) {
    const [row] = bytes.toString('utf8', recordStart(), recordStart() + 60).split(/\r?\n/);
    throw new InputError(
      `${chunk.file} ends inside a quoted field of the row that starts ${JSON.stringify(row)}. ` +
        'The file is cut, or its quotes are ordinary text: then read it with { quotes: false }.',
    );
  }
}

export function splitLines(): Parser<TextChunk, string> {
  return (chunks) =>
    rowsFrom(function* () {
      for (const chunk of chunks) yield* decodeLines(chunk.bytes);
    });
}

export function parseJsonLines(account: RowAccount): Parser<TextChunk, unknown> {
  return parseEach(account, jsonRecords);
}

export function parseCsv(account: RowAccount): Parser<CsvChunk, unknown> {
  return parseEach(account, csvRecords);
}

export function surveyQuotes(): Parser<CsvChunk, QuoteSurvey> {
  return (chunks) => {
    const survey: QuoteSurvey = { textBytes: 0, endsInQuotes: [false, true] };
    for (const { bytes, layout } of chunks) {
      const [a, b] = survey.endsInQuotes;
      const afterA = scanQuotes(bytes, layout, a).endsInQuotes;
      survey.endsInQuotes = [afterA, a === b ? afterA : scanQuotes(bytes, layout, b).endsInQuotes];
      survey.textBytes += bytes.length;
    }
    return [survey];
  };
}

/** Leaves out what comes before a file's first record, and the blank lines that end a record. */
export function splitRecords(prefixes: string[]): Parser<TextChunk, string> {
  return (chunks) =>
    rowsFrom(function* () {
      for (const { bytes } of chunks) {
        const starts = recordStarts(bytes, prefixes);
        yield starts.map((start, index) => {
          const text = bytes.toString('utf8', start, starts[index + 1]).replaceAll('\r\n', '\n');
          return text.slice(0, text.indexOf('\n', text.trimEnd().length));
        });
      }
    });
}

/** For each example, how many of the partition's line feeds come before it in its file. */
export function countLinesBefore(examples: RowExample[]): Parser<TextChunk, number> {
  return (chunks) => {
    const counts = examples.map(() => 0);
    for (const { bytes, file, splitStart, offset } of chunks) {
      for (const [index, example] of examples.entries()) {
        if (file !== example.file || splitStart > example.splitStart) continue;
        const end = splitStart < example.splitStart ? bytes.length : example.offset - offset;
        for (let at = bytes.indexOf(LINE_FEED); at >= 0 && at < end; at = bytes.indexOf(LINE_FEED, at + 1))
          counts[index]++;
      }
    }
    return counts;
  };
}
