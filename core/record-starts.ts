/** Finds the lines that start records: those that begin with one of some prefixes, after any indentation. */
import { LINE_FEED } from './text-lines.ts';

const [SPACE, TAB] = Buffer.from(' \t');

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

/** The first and last of {@link recordStarts}, found without reading what lies between them. */
export function outerRecordStarts(lines: Buffer, prefixes: string[]): { first: number; last: number } | undefined {
  const firsts = prefixes.map((prefix) => startsOf(lines, prefix).next().value as number | undefined);
  const present = prefixes.filter((_, index) => firsts[index] !== undefined);
  if (present.length === 0) return undefined;
  return {
    first: Math.min(...firsts.filter((first) => first !== undefined)),
    last: Math.max(...present.map((prefix) => lastStartOf(lines, prefix))),
  };
}
