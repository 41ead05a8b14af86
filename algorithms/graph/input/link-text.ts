/** The way into link-text.as.ts. What these functions return lies in the kernel's memory, until the next call. */
import wasm from './link-text.wasm';

export const ROW_FORMS = ['wikilinks', 'adjacency', 'edges', 'edges-and-more'] as const;
export type RowForm = (typeof ROW_FORMS)[number];

export interface ParsedRows {
  sources: Uint32Array;
  /** Where each row's targets end. */
  ends: Uint32Array;
  targets: Uint32Array;
  /** The byte at which each malformed row starts. */
  badRows: Uint32Array;
  /** Over sources and targets. */
  leastId: number;
  greatestId: number;
  /** Whether an id is 2^31 or more, which makes the rest meaningless. */
  hasLargeId: boolean;
}

type Result = 'rowCount' | 'targetCount' | 'badRowCount' | 'hasLargeId' | 'least' | 'greatest';
type Kernel = Record<Result, WebAssembly.Global> & {
  memory: WebAssembly.Memory;
  parseRows(...args: number[]): void;
  findRange(ids: number, count: number): void;
  findLineEnds(text: number, textBytes: number, ends: number): number;
};

const PAGE_BYTES = 65_536;
const TEXT_START = 1024;
const SLACK_BYTES = 64;

let instance: Kernel | undefined;

/** Copies text into the kernel, and sets aside areas after it. */
function load(text: Uint8Array, areaCount: number, areaBytes: number): { kernel: Kernel; areas: number[] } {
  instance ??= new WebAssembly.Instance(new WebAssembly.Module(wasm)).exports as Kernel;
  const withSlack = (bytes: number): number => (bytes + 2 * SLACK_BYTES) & -SLACK_BYTES;
  const areaStart = (index: number): number => TEXT_START + withSlack(text.length) + index * withSlack(areaBytes);
  const missingBytes = areaStart(areaCount) - instance.memory.buffer.byteLength;
  if (missingBytes > 0) instance.memory.grow(Math.ceil(missingBytes / PAGE_BYTES));
  const bytes = new Uint8Array(instance.memory.buffer, TEXT_START);
  bytes.set(text);
  bytes.fill(0, text.length, text.length + SLACK_BYTES);
  return { kernel: instance, areas: Array.from({ length: areaCount }, (_, index) => areaStart(index)) };
}

/** `text` is whole lines. `delimiter` may stand between ids, as blanks and quotes may. */
export function parseRows(text: Uint8Array, form: RowForm, delimiter: string): ParsedRows {
  // An id or a bad row takes two bytes of text at least, and four bytes of output.
  const { kernel, areas } = load(text, 4, text.length * 2);
  kernel.parseRows(TEXT_START, text.length, ROW_FORMS.indexOf(form), delimiter.charCodeAt(0), ...areas);
  const counts = [kernel.rowCount, kernel.rowCount, kernel.targetCount, kernel.badRowCount];
  const [sources, ends, targets, badRows] = areas.map(
    (area, index) => new Uint32Array(kernel.memory.buffer, area, counts[index].value),
  );
  let [leastId, greatestId] = [Number.POSITIVE_INFINITY, -1];
  for (const ids of [sources, targets].filter(({ length }) => length > 0)) {
    kernel.findRange(ids.byteOffset, ids.length);
    leastId = Math.min(leastId, kernel.least.value);
    greatestId = Math.max(greatestId, kernel.greatest.value);
  }
  return { sources, ends, targets, badRows, leastId, greatestId, hasLargeId: kernel.hasLargeId.value !== 0 };
}

/** The position after each line feed. */
export function findLineEnds(text: Uint8Array): Uint32Array {
  const { kernel, areas } = load(text, 1, text.length * 4);
  return new Uint32Array(kernel.memory.buffer, areas[0], kernel.findLineEnds(TEXT_START, text.length, areas[0]));
}
