import { InputError } from '../core/errors.ts';
import { EXAMPLES_SHOWN, type RowExample, RowTally } from '../core/row-tally.ts';
import type { TextChunk } from '../core/splits.ts';
import type { Dataset } from './dataset.ts';
import type { FileReaders } from './file-readers.ts';

async function describe(ctx: FileReaders, examples: RowExample[], input: Dataset<TextChunk>): Promise<string[]> {
  const lines = await ctx.lineNumbersOf(examples, input);
  return examples.map(({ file, text }, index) => `${file}:${lines[index]}: ${JSON.stringify(text)}`);
}

/**
 * Keeps account of the rows that a parser cannot read. Make one on the driver, call `accept` and `reject` in the
 * parser's tasks, and call `report` after the first action that reads them all.
 */
export class MalformedRows extends RowTally {
  /** `expectation` finishes the sentence "Expected ...". */
  constructor(
    ctx: FileReaders,
    private readonly expectation: string,
  ) {
    super({ accepted: ctx.counter(), rejected: ctx.counter(), examples: ctx.counter(), isStrict: ctx.settings.strict });
  }

  /** Only the driver can read it. */
  get acceptedRows(): number {
    return this.account.accepted.value;
  }

  /** @internal The files in which most of the rows that were read are malformed. */
  get suspectFiles(): string[] {
    const accepted = this.account.accepted.byLabel;
    const suspects = [...this.account.rejected.byLabel].filter(([file, rows]) => rows > (accepted.get(file) ?? 0));
    return suspects.map(([file]) => file);
  }

  /**
   * Warns of skipped rows and gives their number. Throws under `--strict`, or if most of a file is malformed.
   * `input` is the dataset that the parser read.
   */
  async report(ctx: FileReaders, input: Dataset<TextChunk>): Promise<number> {
    const { rejected, isStrict } = this.account;
    const skipped = rejected.value;
    if (skipped === 0) return 0;
    const examples = [...this.account.examples.byLabel.keys()].map((json): RowExample => JSON.parse(json));
    const expected = `Expected ${this.expectation}.`;
    if (isStrict) {
      const [first] = await describe(ctx, examples.slice(0, 1), input);
      throw new InputError(`Malformed row at ${first}. ${expected} Without --strict it would be skipped.`);
    }
    const accepted = this.account.accepted.byLabel;
    const wrongFile = this.suspectFiles.at(0);
    const wrongRows = wrongFile && rejected.byLabel.get(wrongFile);
    const shown = examples.filter(({ file }) => file === (wrongFile ?? file)).slice(0, EXAMPLES_SHOWN);
    const list = (await describe(ctx, shown, input)).map((example) => `\n  ${example}`).join('');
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
