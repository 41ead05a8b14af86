import { InputError } from '../core/errors.ts';
import type { TextChunk } from '../core/splits.ts';
import type { Counter } from '../core/task-context.ts';
import { LINE_FEED } from '../core/text-lines.ts';
import type { Context } from './context.ts';
import type { Dataset } from './dataset.ts';

interface Example {
  file: string;
  splitStart: number;
  /** Within the split's text. */
  offset: number;
  text: string;
}

const EXAMPLES_SHOWN = 3;
const EXAMPLE_CHARACTERS = 60;

/** How many of a chunk's line feeds come before an example. */
function lineFeedsBefore(example: Example, { bytes, file, splitStart, offset }: TextChunk): number {
  if (file !== example.file || splitStart > example.splitStart) return 0;
  const end = splitStart < example.splitStart ? bytes.length : example.offset - offset;
  let count = 0;
  for (let at = bytes.indexOf(LINE_FEED); at >= 0 && at < end; at = bytes.indexOf(LINE_FEED, at + 1)) count++;
  return count;
}

/** Tasks know only byte positions, so lines are counted in a pass of their own, when there is something to show. */
async function describe(examples: Example[], input: Dataset<TextChunk>): Promise<string[]> {
  const counts = await input.aggregate(
    examples.map(() => 0),
    (totals, chunk) => totals.map((total, index) => total + lineFeedsBefore(examples[index], chunk)),
    (a, b) => a.map((total, index) => total + b[index]),
  );
  return examples.map(({ file, text }, index) => `${file}:${counts[index] + 1}: ${JSON.stringify(text)}`);
}

/**
 * Keeps account of the rows that a parser cannot read. Make one on the driver, call `accept` and `reject` in the
 * parser's tasks, and call `report` after the first action over them.
 */
export class MalformedRows {
  private readonly accepted: Counter;
  private readonly rejected: Counter;
  private readonly examples: Counter;
  private readonly isStrict: boolean;
  /** In this copy, and so in one partition. */
  private rejectedHere = 0;

  /** `expectation` finishes the sentence "Expected ...". */
  constructor(
    ctx: Context,
    private readonly expectation: string,
  ) {
    this.accepted = ctx.counter();
    this.rejected = ctx.counter();
    this.examples = ctx.counter();
    this.isStrict = ctx.settings.strict;
  }

  /** Whether the parser may as well stop, because `--strict` will fail the job. */
  get isDoomed(): boolean {
    return this.isStrict && this.rejectedHere > 0;
  }

  accept(chunk: TextChunk, rows: number): void {
    this.accepted.add(rows, chunk.file);
  }

  /** Notes the row that starts at a byte of a chunk. */
  reject({ bytes, file, splitStart, offset }: TextChunk, rowStart: number): void {
    this.rejected.add(1, file);
    if (this.rejectedHere++ >= EXAMPLES_SHOWN) return;
    const [line] = bytes.toString('utf8', rowStart, rowStart + 4 * EXAMPLE_CHARACTERS).split(/\r?\n/);
    const text = line.length > EXAMPLE_CHARACTERS ? `${line.slice(0, EXAMPLE_CHARACTERS)}…` : line;
    this.examples.add(1, JSON.stringify({ file, splitStart, offset: offset + rowStart, text } satisfies Example));
  }

  /**
   * Warns of skipped rows and gives their number. Throws under `--strict`, or if most of a file is malformed.
   * `input` is the dataset that the parser read.
   */
  async report(ctx: Context, input: Dataset<TextChunk>): Promise<number> {
    const skipped = this.rejected.value;
    if (skipped === 0) return 0;
    const examples = [...this.examples.byLabel.keys()].map((json): Example => JSON.parse(json));
    const expected = `Expected ${this.expectation}.`;
    if (this.isStrict) {
      const [first] = await describe(examples.slice(0, 1), input);
      throw new InputError(`Malformed row at ${first}. ${expected} Without --strict it would be skipped.`);
    }
    const accepted = this.accepted.byLabel;
    const [wrongFile, wrongRows] =
      [...this.rejected.byLabel].find(([file, rows]) => rows > (accepted.get(file) ?? 0)) ?? [];
    const shown = examples.filter(({ file }) => file === (wrongFile ?? file)).slice(0, EXAMPLES_SHOWN);
    const list = (await describe(shown, input)).map((example) => `\n  ${example}`).join('');
    if (wrongFile && wrongRows) {
      const rows = wrongRows + (accepted.get(wrongFile) ?? 0);
      throw new InputError(
        `${wrongFile} looks like the wrong file: ${wrongRows} of its ${rows} rows are malformed. ${expected}${list}`,
      );
    }
    ctx.warn(`Skipped ${skipped} malformed ${skipped === 1 ? 'row' : 'rows'}. ${expected}${list}`);
    return skipped;
  }
}
