/** Finds the lines that start records: those that begin with one of some prefixes, after any indentation. */
import { LINE_FEED } from './text-lines.ts';

const [SPACE, TAB] = Buffer.from(' \t');
const END_BYTES = 2048;

/** The start of the line that holds a position, if only indentation comes between the two; otherwise -1. */
function indentedFrom(lines: Buffer, position: number): number {
  let start = position;
  while (lines[start - 1] === SPACE || lines[start - 1] === TAB) start--;
  return start === 0 || lines[start - 1] === LINE_FEED ? start : -1;
}

function* startsOf(lines: Buffer, prefix: string): Generator<number> {
  const bytes = Buffer.from(prefix);
  for (let at = lines.indexOf(bytes); at >= 0; at = lines.indexOf(bytes, at + 1)) {
    const start = indentedFrom(lines, at);
    if (start >= 0) yield start;
  }
}

function lastStartOf(lines: Buffer, prefix: string): number {
  for (let at = lines.lastIndexOf(prefix); at >= 0; at = at === 0 ? -1 : lines.lastIndexOf(prefix, at - 1)) {
    const start = indentedFrom(lines, at);
    if (start >= 0) return start;
  }
  return -1;
}

export function recordStarts(lines: Buffer, prefixes: string[]): number[] {
  return [...new Set(prefixes.flatMap((prefix) => [...startsOf(lines, prefix)]))].sort((a, b) => a - b);
}

function firstStart(lines: Buffer, prefixes: string[]): number | undefined {
  const firsts = prefixes.flatMap((prefix) => startsOf(lines, prefix).next().value ?? []);
  return firsts.length > 0 ? Math.min(...firsts) : undefined;
}

function lastStart(lines: Buffer, prefixes: string[]): number {
  return Math.max(...prefixes.map((prefix) => lastStartOf(lines, prefix)));
}

/** The first and last of {@link recordStarts}, found without reading what lies between them. */
export function outerRecordStarts(lines: Buffer, prefixes: string[]): { first: number; last: number } | undefined {
  // The lines at each end come first, since a prefix that the file does not use is looked for to the other end.
  const head = lines.subarray(0, lines.indexOf(LINE_FEED, END_BYTES) + 1);
  const first = firstStart(head, prefixes) ?? firstStart(lines, prefixes);
  if (first === undefined) return undefined;
  const tailStart = lines.lastIndexOf(LINE_FEED, Math.max(lines.length - END_BYTES, 0)) + 1;
  const lastInTail = lastStart(lines.subarray(tailStart), prefixes);
  return { first, last: lastInTail >= 0 ? tailStart + lastInTail : lastStart(lines, prefixes) };
}
