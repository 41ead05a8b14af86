import { join } from 'node:path';
import { Option } from 'commander';
import { type DataGenerator, wholeNumber } from '../job-command.ts';
import { writeWholeFile } from '../write-whole-file.ts';
import type { EditsFormat } from './synthetic-edits.ts';

interface Options {
  out: string;
  edits: number;
  full?: boolean;
  format: EditsFormat;
  seed: number;
}

const FULL_EDITS = 33_900_000;

export default {
  name: 'edits',
  summary: 'anonymous Wikipedia edits, whose addresses fit the table of "generate locations"',
  example: '--out data',
  defineOptions(command) {
    const format = new Option('--format <name>', 'wiki-meta adds minor edits and those of registered users');
    command
      .option('--out <dir>', 'where edits.txt goes', '.')
      .option('--edits <n>', 'how many anonymous, non-minor edits', wholeNumber(1), 300_000)
      .option('--full', 'as many as the 2008 dump has: 33,900,000 edits, about 5 GB when converted')
      .addOption(format.choices(['converted', 'wiki-meta']).default('converted'))
      .option('--seed <n>', 'the same seed gives the same edits, in either format', wholeNumber(0), 1);
  },
  async generate({ out, edits, full, format, seed }): Promise<string> {
    const count = full ? FULL_EDITS : edits;
    const { syntheticEdits } = await import('./synthetic-edits.ts');
    const path = await writeWholeFile(join(out, 'edits.txt'), syntheticEdits(count, format, seed));
    return `Wrote ${count.toLocaleString('en')} synthetic edits:\n${path}`;
  },
} satisfies DataGenerator<Options>;
