/** How a task writes its partition as one file of a saved dataset. */
import { type CsvCell, csvRow } from './csv.ts';
import { toJson } from './json.ts';
import type { Rows } from './rows.ts';
import type { TaskContext } from './task-context.ts';

export interface CsvFormat {
  kind: 'csv';
  /** Absent if the records are arrays and the user named no columns. */
  columns?: string[];
  /** Whether the user chose the columns, and so means to leave other fields out. */
  isSelection: boolean;
  header: boolean;
  escapeFormulas: boolean;
}

export type PartFormat = { kind: 'txt' } | { kind: 'jsonl' } | CsvFormat;

export interface WritingTask extends TaskContext {
  /** The file appears whole or not at all. */
  writeFile(location: string, content: Iterable<Uint8Array>): Promise<void>;
}

const PIECE_CHARACTERS = 256 * 1024;

export function partName(partition: number, partitions: number, { kind }: PartFormat): string {
  const digits = Math.max(5, String(partitions - 1).length);
  return `part-${String(partition).padStart(digits, '0')}.${kind}`;
}

function asText(value: unknown): string {
  if (value instanceof Date) return value.toJSON();
  return typeof value === 'object' && value !== null ? toJson(value) : String(value);
}

function csvFields(record: unknown, { columns, isSelection }: CsvFormat): unknown[] {
  if (typeof record !== 'object' || record === null || Array.isArray(record)) {
    const fields = Array.isArray(record) ? record : [record];
    if (!columns || fields.length === columns.length) return fields;
    throw new TypeError(`saveAsCsv has ${columns.length} columns, but a record has ${fields.length} values`);
  }
  const stray = isSelection ? undefined : Object.keys(record).find((key) => !columns?.includes(key));
  if (!columns || stray !== undefined) {
    throw new TypeError(`A record has the field "${stray}", which the first one lacks. Give saveAsCsv the columns`);
  }
  return columns.map((column) => (Object.hasOwn(record, column) ? Reflect.get(record, column) : undefined));
}

function csvLine(fields: unknown[], { escapeFormulas }: CsvFormat): string {
  const cells = fields.map((field) => (typeof field === 'object' && field !== null ? asText(field) : field) as CsvCell);
  const line = csvRow(cells, escapeFormulas);
  // Readers skip a blank row, unless it has a quoted field.
  return /^[\s,]*$/.test(line) ? line.replace(/^[^,]*/, '"$&"') : line;
}

function lineWriter(format: PartFormat): (record: unknown) => string {
  if (format.kind === 'csv') return (record) => csvLine(csvFields(record, format), format);
  return format.kind === 'jsonl' ? toJson : asText;
}

/** Gives the number of records that it wrote. */
export function writePart(folder: string, partitions: number, format: PartFormat) {
  return async (rows: Rows<unknown>, task: WritingTask): Promise<number[]> => {
    const lineOf = lineWriter(format);
    let records = 0;
    function* pieces(): Generator<Buffer> {
      let text = format.kind === 'csv' && format.header && format.columns ? `${csvLine(format.columns, format)}\n` : '';
      for (const batch of rows.batches()) {
        for (const record of batch) {
          text += `${lineOf(record)}\n`;
          if (text.length < PIECE_CHARACTERS) continue;
          yield Buffer.from(text);
          text = '';
        }
        records += batch.length;
      }
      yield Buffer.from(text);
    }
    await task.writeFile(`${folder}/${partName(task.partition, partitions, format)}`, pieces());
    return [records];
  };
}
