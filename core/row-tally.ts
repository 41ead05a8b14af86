/** The tasks' side of `MalformedRows`. */
import type { TextChunk } from './splits.ts';
import type { Counter } from './task-context.ts';

/** A malformed row, and where it is. */
export interface RowExample {
  file: string;
  splitStart: number;
  /** Within the split's text. */
  offset: number;
  text: string;
}

export interface RowAccount {
  /** Rows, labelled by file. */
  accepted: Counter;
  rejected: Counter;
  /** Each label is a `RowExample` as JSON. */
  examples: Counter;
  isStrict: boolean;
}

export const EXAMPLES_SHOWN = 3;
const EXAMPLE_CHARACTERS = 60;

export class RowTally {
  /** In this copy, and so in one partition, by file. */
  private readonly rejectedHere = new Map<string, number>();

  constructor(
    /** @internal */
    readonly account: RowAccount,
  ) {}

  /** Whether the parser may as well stop, because `--strict` will fail the job. */
  get isDoomed(): boolean {
    return this.account.isStrict && this.rejectedHere.size > 0;
  }

  accept(chunk: TextChunk, rows: number): void {
    this.account.accepted.add(rows, chunk.file);
  }

  /** Notes the row that starts at a byte of a chunk. A function that finds the byte is called only if it is shown. */
  reject({ bytes, file, splitStart, offset }: TextChunk, rowStart: number | (() => number)): void {
    this.account.rejected.add(1, file);
    const earlier = this.rejectedHere.get(file) ?? 0;
    this.rejectedHere.set(file, earlier + 1);
    if (earlier >= EXAMPLES_SHOWN) return;
    const start = typeof rowStart === 'number' ? rowStart : rowStart();
    const [line] = bytes.toString('utf8', start, start + 4 * EXAMPLE_CHARACTERS).split(/\r?\n/);
    const text = line.length > EXAMPLE_CHARACTERS ? `${line.slice(0, EXAMPLE_CHARACTERS)}…` : line;
    const example: RowExample = { file, splitStart, offset: offset + start, text };
    this.account.examples.add(1, JSON.stringify(example));
  }
}
