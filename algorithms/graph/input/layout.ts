/** Tells, from the first lines of a file, which form of graph or list of pairs it is. */
import { type Context, InputError } from 'rookery';

export const GRAPH_FORMATS = ['wikilinks', 'edges', 'named', 'adjacency'] as const;
export type GraphFormat = (typeof GRAPH_FORMATS)[number];

export interface Layout {
  format: GraphFormat;
  /** A space stands for any run of blanks. */
  delimiter: string;
  /** For a list of pairs: how many fields a line has, and which two are the source and the target. */
  columns: number;
  pairColumns: [number, number];
  /** The header row, and any title above it. */
  preamble: string[];
}

const SAMPLE_BYTES = 256 * 1024;
const SAMPLE_LINES = 500;
const MAX_PREAMBLE_LINES = 5;
const DELIMITERS = ['\t', ',', ';', ' '];
const WIKILINKS_LINE = /^[\s"]*\d+\s*:[\d\s"]*$/;
const BLANK_OR_COMMENT = /^[\s,;"]*($|#|%(?![\da-f]{2}))/i;
const SOURCE_HEADING =
  /^(link|node)?[ _]?(from|source|src|start|origin|u|node ?1)[ _]?(node|page|article|title)?[ _]?(id)?$/i;
const TARGET_HEADING =
  /^(link|node)?[ _]?(to|target|dst|dest|destination|end|v|node ?2)[ _]?(node|page|article|title)?[ _]?(id)?$/i;

export const EXPECTATIONS: Record<GraphFormat, string> = {
  wikilinks: 'lines such as "12: 3 45 678"',
  edges: 'two ids a line (for longer lists use --format adjacency, and for titles --format named)',
  named: 'two titles a line, with a tab between them',
  adjacency: 'a vertex and its neighbours on each line, such as "12 3 45 678"',
};

export function isId(field: string | undefined): boolean {
  return field !== undefined && /^\d+$/.test(field);
}

export function isBlankOrComment(line: string): boolean {
  return BLANK_OR_COMMENT.test(line);
}

function quotedFields(line: string, delimiter: string): string[] {
  const field = new RegExp(` *("(?:[^"]|"")*") *(?:${delimiter}|$)|([^${delimiter}]*)(?:${delimiter}|$)`, 'g');
  const matches = [...line.matchAll(field)].filter(([text]) => text !== '');
  // Between tabs, a title may well have quotes of its own. A spreadsheet adds them only for a reason, or everywhere.
  const isAlwaysQuoting = delimiter !== '\t' || matches.every(([, quoted, bare]) => quoted || bare === '');
  return matches.map(([, quoted, bare]) => {
    if (quoted === undefined) return bare;
    return isAlwaysQuoting || /[",;]/.test(quoted.slice(1, -1)) ? quoted.slice(1, -1).replaceAll('""', '"') : quoted;
  });
}

/** The trimmed fields of a line, without any empty ones at its end. */
export function splitFields(line: string, delimiter: string): string[] {
  const text = delimiter === ' ' ? line.trim().replace(/\s+/g, ' ') : line;
  const fields = (text.includes('"') ? quotedFields(text, delimiter) : text.split(delimiter)).map((field) =>
    field.trim(),
  );
  while (fields.at(-1) === '') fields.pop();
  return fields;
}

function mostCommon(values: number[]): number {
  const count = (value: number): number => values.filter((other) => other === value).length;
  return [...new Set(values)].sort((a, b) => count(b) - count(a) || a - b)[0] ?? 2;
}

function isMostly<T>(items: T[], test: (item: T) => boolean): boolean {
  return items.filter(test).length * 2 >= items.length;
}

function namedColumns(fields: string[]): [number, number] | undefined {
  const columns = [SOURCE_HEADING, TARGET_HEADING].map((heading) => fields.findIndex((field) => heading.test(field)));
  return columns.includes(-1) ? undefined : (columns as [number, number]);
}

/** The layout of a list of pairs, or nothing if the lines are not one. */
export function pairLayout(lines: string[]): Layout | undefined {
  for (const delimiter of DELIMITERS) {
    const rows = lines.map((line) => splitFields(line, delimiter));
    const head = rows.slice(0, MAX_PREAMBLE_LINES);
    // Above ids, any words are a header. Above titles, only the usual headings are.
    const firstIds = head.findIndex(([from, to]) => isId(from) && isId(to));
    const isAboveIds = firstIds > 0 && head[firstIds - 1].length > 1 && !head.slice(0, firstIds).flat().some(isId);
    const areIdsBelow = isAboveIds && rows.slice(firstIds).every(([from]) => isId(from));
    const namedHeader = head.findIndex(namedColumns);
    const header = namedHeader < 0 && areIdsBelow ? firstIds - 1 : namedHeader;
    const body = rows.slice(header + 1);
    if (!isMostly(body, (fields) => fields.length > 1)) continue;
    const pairColumns = (header >= 0 && namedColumns(rows[header])) || [0, 1];
    const hasIds = isMostly(body, (fields) => pairColumns.every((column) => isId(fields[column])));
    const columns = mostCommon(body.map(({ length }) => length).filter((length) => length > 1));
    // Prose has spaces too.
    if (delimiter === ' ' && !hasIds && columns !== 2) continue;
    return {
      format: hasIds ? 'edges' : 'named',
      delimiter,
      columns,
      pairColumns,
      preamble: lines.slice(0, header + 1),
    };
  }
  return undefined;
}

function looksLikeAdjacency(lines: string[]): boolean {
  const lengths = lines.filter((line) => /^[\d\s]+$/.test(line)).map((line) => splitFields(line, ' ').length);
  const usual = mostCommon(lengths);
  return lengths.some((length) => length > 2) && lengths.filter((length) => length !== usual).length * 3 > lines.length;
}

export function graphLayout(lines: string[], name: string, format?: GraphFormat): Layout {
  const plain: Omit<Layout, 'format'> = { delimiter: ' ', columns: 2, pairColumns: [0, 1], preamble: [] };
  if (format === 'wikilinks' || (!format && isMostly(lines, (line) => WIKILINKS_LINE.test(line))))
    return { ...plain, format: 'wikilinks' };
  const pairs = pairLayout(lines);
  if (format) return { ...plain, ...pairs, format };
  if (looksLikeAdjacency(lines)) {
    throw new InputError(
      `The lines of ${name} have varying numbers of ids. If each is a vertex and its neighbours, use --format adjacency.`,
    );
  }
  if (pairs && !(pairs.format === 'named' && lines.some((line) => WIKILINKS_LINE.test(line)))) return pairs;
  throw new InputError(
    `${name} does not look like a link graph: it starts ${JSON.stringify(lines[0].slice(0, 60))}. ` +
      `Expected ${EXPECTATIONS.wikilinks}, or two ids or titles a line.`,
  );
}

/** The first lines that say something. They do not depend on how the input is split. */
export async function sampleLines(ctx: Context, paths: string | string[]): Promise<string[]> {
  return ctx
    .textChunks(paths, { splitBytes: Number.MAX_SAFE_INTEGER })
    .mapPartitions((chunks) => {
      for (const { bytes } of chunks) {
        const end = bytes.indexOf('\n', Math.min(SAMPLE_BYTES, bytes.length - 1));
        const lines = bytes
          .toString('utf8', 0, end)
          .split('\n')
          .filter((line) => !isBlankOrComment(line));
        if (lines.length > 0) return [lines.slice(0, SAMPLE_LINES).map((line) => line.trimEnd())];
      }
      return [];
    })
    .take(1)
    .then(([lines]) => lines ?? []);
}
