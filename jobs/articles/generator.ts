import { join } from 'node:path';
import { Option } from 'commander';
import { type DataGenerator, wholeNumber } from '../job-command.ts';
import type { ArticleOptions } from './synthetic-articles.ts';

const FILE_NAMES = { dat: 'wikipedia.dat', xml: 'pages-articles.xml' };

export default {
  name: 'articles',
  summary: 'articles in made-up words that mention programming languages',
  example: '--articles 50000 --out data',
  defineOptions(command) {
    const format = new Option('--format <name>', 'one article a line, or a MediaWiki dump');
    command
      .option('--out <dir>', `where ${FILE_NAMES.dat} or ${FILE_NAMES.xml} goes`, '.')
      .option('--articles <n>', 'how many articles, of about 3 KB each', wholeNumber(1), 10_000)
      .addOption(format.choices(Object.keys(FILE_NAMES)).default('dat'))
      .option('--seed <n>', 'the same seed gives the same articles, in either format', wholeNumber(0), 1);
  },
  async generate(options): Promise<string> {
    const { articleFile } = await import('./synthetic-articles.ts');
    const { writeWholeFile } = await import('../write-whole-file.ts');
    const path = await writeWholeFile(join(options.out, FILE_NAMES[options.format]), articleFile(options));
    return `Wrote ${options.articles.toLocaleString('en')} synthetic articles:\n${path}`;
  },
} satisfies DataGenerator<ArticleOptions & { out: string }>;
