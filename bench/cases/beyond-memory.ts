/** A sort, a join and a `reduceByKey` of 4 GB on two workers of 512 MB, against the same on a tenth of the rows. */
import { ok, strictEqual } from 'node:assert';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { scramble } from '../../core/keys.ts';
import { formatSize, MIB } from '../../core/sizes.ts';
import type { Benchmark, Sample } from '../benchmark.ts';
import type { Outcome } from '../jobs/beyond-memory.ts';
import { preparedFolder, timeJob } from '../processes.ts';

/** Each key has a row on each of two sides. */
const KEYS = 21_500_000;
const ROW_BYTES = 100;
const ROWS_PER_PIECE = 10_000;
const BUDGET_BYTES = 512 * MIB;
const MAX_PEAK_BYTES = 1.5 * BUDGET_BYTES;
/** A prime, so that stepping by it visits every key, in another order than the left side's. */
const RIGHT_STRIDE = 7919;
const JOB = fileURLToPath(new URL('../jobs/beyond-memory.ts', import.meta.url));

function* sideText(side: 'left' | 'right', keys: number): Generator<string> {
  const stride = side === 'left' ? 1 : RIGHT_STRIDE;
  for (let first = 0; first < keys; first += ROWS_PER_PIECE) {
    const rows = Array.from({ length: ROWS_PER_PIECE }, (_, offset) => {
      const key = scramble(((first + offset) * stride) % keys).toString(36);
      return `${key}\t${side} ${key} `.padEnd(ROW_BYTES - 1, '.');
    });
    yield `${rows.join('\n')}\n`;
  }
}

function prepareRows(keys: number): Promise<string> {
  return preparedFolder(`beyond-memory-${keys}`, async (folder) => {
    for (const side of ['left', 'right'] as const) await writeFile(join(folder, side), sideText(side, keys));
  });
}

function scaling(operator: 'sort' | 'join' | 'reduce'): Benchmark<Outcome> {
  const time = (folder: string): Promise<Sample<Outcome>> =>
    timeJob([JOB, '--memory', String(BUDGET_BYTES), '--', operator, folder], (outcome: Outcome) => outcome);
  return {
    name: `${operator}-4gb`,
    peer: 'the same on a tenth',
    runs: 1,
    async prepare() {
      const [whole, tenth] = [await prepareRows(KEYS), await prepareRows(KEYS / 10)];
      return {
        async ours() {
          const sample = await time(whole);
          return { ...sample, figures: { workerPeakOverBudget: sample.answer.workerPeakBytes / BUDGET_BYTES } };
        },
        theirs: () => time(tenth),
        check(ours, theirs) {
          const results = operator === 'sort' ? 2 * KEYS : KEYS;
          strictEqual(ours.correct, results);
          strictEqual(theirs.correct, results / 10);
          ok(ours.workerPeakBytes < MAX_PEAK_BYTES, `A worker held ${formatSize(ours.workerPeakBytes)}`);
        },
      };
    },
  };
}

export default [scaling('sort'), scaling('join'), scaling('reduce')];
