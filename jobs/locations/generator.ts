import { join } from 'node:path';
import { type DataGenerator, wholeNumber } from '../job-command.ts';
import { writeWholeFile } from '../write-whole-file.ts';

interface Options {
  out: string;
  ranges: number;
  full?: boolean;
  seed: number;
}

const FULL_RANGES = 2_900_000;
const MAX_RANGES = 50_000_000;

export default {
  name: 'locations',
  summary: 'an IP2Location table whose places lie around real cities',
  example: '--out data',
  defineOptions(command) {
    command
      .option('--out <dir>', 'where locations.csv goes', '.')
      .option('--ranges <n>', 'how many ranges of addresses', wholeNumber(1, MAX_RANGES), 200_000)
      .option('--full', 'as many as the LITE table has: 2,900,000 ranges, about 300 MB')
      .option('--seed <n>', 'the same seed gives the same file', wholeNumber(0), 1);
  },
  async generate({ out, ranges, full, seed }): Promise<string> {
    const count = full ? FULL_RANGES : ranges;
    const { syntheticLocations } = await import('./synthetic-locations.ts');
    const path = await writeWholeFile(join(out, 'locations.csv'), syntheticLocations(count, seed));
    return `Wrote a synthetic table of ${count.toLocaleString('en')} ranges:\n${path}`;
  },
} satisfies DataGenerator<Options>;
