/** Counts the lines of 1 GB of synthetic articles, compressed as one bzip2 stream. */
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { debianPackages } from '../../test/support/install.ts';
import type { Benchmark } from '../benchmark.ts';
import { measure, preparedFolder, rookery, timeJob } from '../processes.ts';

/** As a MediaWiki dump, these make 1.0 GB. */
const ARTICLES = 375_000;
const FILE_NAME = 'pages-articles.xml';
const JOB = fileURLToPath(new URL('../jobs/count-lines.ts', import.meta.url));

async function writeDump(folder: string): Promise<void> {
  await rookery('generate', 'articles', '--format', 'xml', '--articles', String(ARTICLES), '--out', folder);
  await measure('bzip2', ['-9', join(folder, FILE_NAME)]);
}

function countLines(name: string, tool: string, flags: string): Benchmark<number> {
  return {
    name,
    peer: `${tool} ${flags} | wc -l`,
    async prepare() {
      await debianPackages('bzip2', tool);
      const file = join(await preparedFolder('articles-bzip2', writeDump), `${FILE_NAME}.bz2`);
      return {
        ours: () => timeJob([JOB, '--', file], (lines: number) => lines),
        async theirs() {
          const sample = await measure('sh', ['-c', `${tool} ${flags} "$1" | wc -l`, 'sh', file]);
          return { ...sample, answer: Number(sample.answer) };
        },
      };
    },
  };
}

export default [countLines('bzip2', 'bzip2', '-dc'), countLines('bzip2-parallel', 'lbzip2', '-n 2 -dc')];
