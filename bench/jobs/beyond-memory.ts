/** Sorts, joins or reduces the rows that bench/cases/beyond-memory.ts writes, and checks every result. */
import { type Context, type Dataset, defineJob } from 'rookery';

export interface Outcome {
  /** The results that are right. */
  correct: number;
  /** The most memory that any worker held at any time. */
  workerPeakBytes: number;
}

function pairsOf(ctx: Context, path: string): Dataset<[string, string]> {
  return ctx.textFile(path).map((line) => {
    const tab = line.indexOf('\t');
    return [line.slice(0, tab), line.slice(tab + 1)];
  });
}

/** Counts the rows, provided that they are in order within partitions and across them. */
async function countSorted(keys: Dataset<string>): Promise<number> {
  const ranges = keys.mapPartitions((rows) => {
    const range = { first: '', last: '', count: 0 };
    for (const key of rows) {
      range.first ||= key;
      if (key >= range.last) range.count++;
      range.last = key;
    }
    return range.count > 0 ? [range] : [];
  });
  const all = await ranges.collect();
  const inOrder = all.filter(({ first }, index) => index === 0 || first > all[index - 1].last);
  return inOrder.reduce((total, { count }) => total + count, 0);
}

function run(ctx: Context, operator: string, folder: string): Promise<number> {
  if (operator === 'sort') return countSorted(pairsOf(ctx, folder).sortByKey().keys());
  if (operator === 'join') {
    return pairsOf(ctx, `${folder}/left`)
      .join(pairsOf(ctx, `${folder}/right`))
      .filter(([key, [left, right]]) => left.startsWith(`left ${key}`) && right.startsWith(`right ${key}`))
      .count();
  }
  return pairsOf(ctx, folder)
    .reduceByKey((a, b) => (a.startsWith('right') ? a : b))
    .filter(([key, kept]) => kept.startsWith(`right ${key}`))
    .count();
}

export default defineJob(async (ctx, [operator, folder]): Promise<Outcome> => {
  const correct = await run(ctx, operator, folder);
  // A stage's first tasks go to the workers in turn.
  const workerPeakBytes = await ctx
    .range(ctx.defaultParallelism)
    .map(() => process.resourceUsage().maxRSS * 1024)
    .max();
  return { correct, workerPeakBytes };
});
