export type CsvCell = string | number | bigint | boolean | null | undefined;

const LINES_PER_PIECE = 4096;
/** A spreadsheet would run text that starts like this as a formula. */
const FORMULA_START = /^[=+\-@\t\r]/;
export const NUMERIC_TEXT = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
/** Besides what CSV requires, this covers what a reader could take for another delimiter, or for a comment. */
const NEEDS_QUOTES = /[",;|\t\r\n]|^#/;

function csvCell(cell: CsvCell, escapeFormulas: boolean): string {
  if (typeof cell !== 'string') return String(cell ?? '');
  const text = escapeFormulas && FORMULA_START.test(cell) && !NUMERIC_TEXT.test(cell) ? `'${cell}` : cell;
  return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function csvRow(cells: CsvCell[], escapeFormulas = true): string {
  return cells.map((cell) => csvCell(cell, escapeFormulas)).join();
}

/** A table as pieces of CSV for `ctx.output.write`. Text that looks like a formula gets a leading apostrophe. */
export function* csvLines(header: string[] | null, rows: Iterable<CsvCell[]>): Generator<string> {
  let lines = header ? [csvRow(header)] : [];
  for (const row of rows) {
    if (lines.length === LINES_PER_PIECE) {
      yield `${lines.join('\n')}\n`;
      lines = [];
    }
    lines.push(csvRow(row));
  }
  if (lines.length > 0) yield `${lines.join('\n')}\n`;
}
