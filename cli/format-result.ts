/** A job's result as text for people: its facts, then its rows as a table. */

type Fields = Record<string, unknown>;

const SIGNIFICANT_DIGITS = 6;
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what must not reach a terminal
const CONTROL_CHARACTERS = /[\x00-\x1f\x7f-\x9f]/g;

function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Cuts a result that is a list, or that has `rows`. */
export function limitRows(result: unknown, top: number | 'all'): { shown: unknown; omitted: number } {
  const rows = isFields(result) ? result.rows : result;
  if (top === 'all' || !Array.isArray(rows) || rows.length <= top) return { shown: result, omitted: 0 };
  const kept = rows.slice(0, top);
  return { shown: isFields(result) ? { ...result, rows: kept } : kept, omitted: rows.length - top };
}

export function printable(text: string): string {
  return text.replace(CONTROL_CHARACTERS, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

function formatCell(value: unknown): string {
  if (typeof value === 'number')
    return Number.isInteger(value) || Math.abs(value) >= 1e5
      ? String(value)
      : String(Number(value.toPrecision(SIGNIFICANT_DIGITS)));
  return printable(typeof value === 'string' ? value : (JSON.stringify(value) ?? ''));
}

function formatGrid(rows: unknown[][], header?: string[]): string {
  const lines = [...(header ? [header] : []), ...rows].map((row) => row.map(formatCell));
  const widths: number[] = [];
  for (const cells of lines)
    for (const [column, cell] of cells.entries()) widths[column] = Math.max(widths[column] ?? 0, cell.length);
  const isNumeric = widths.map((_, column) => rows.every((row) => typeof (row[column] ?? 0) === 'number'));
  const pad = (cell: string, column: number): string =>
    isNumeric[column] ? cell.padStart(widths[column]) : cell.padEnd(widths[column]);
  return lines.map((cells) => cells.map(pad).join('  ').trimEnd()).join('\n');
}

function formatRows(rows: unknown[]): string {
  if (rows.length === 0) return 'No rows.';
  if (!rows.every(isFields)) return formatGrid(rows.map((row) => (Array.isArray(row) ? row : [row])));
  const header = [...new Set(rows.flatMap(Object.keys))];
  return formatGrid(
    rows.map((row) => header.map((name) => row[name])),
    header,
  );
}

export function formatResult(result: unknown): string {
  if (Array.isArray(result)) return formatRows(result);
  if (!isFields(result)) return typeof result === 'string' ? result : JSON.stringify(result);
  const hasTable = Array.isArray(result.rows);
  const facts = Object.entries(result).filter(
    ([name, value]) => !(name === 'rows' && hasTable) && !(name === 'skipped' && value === 0),
  );
  const text = facts.map(([name, value]) => `${formatCell(name)}: ${formatCell(value)}`).join('\n');
  return [text, hasTable ? formatRows(result.rows as unknown[]) : ''].filter(Boolean).join('\n\n');
}
