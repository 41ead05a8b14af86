/** Work for the status page to show: rounds of a shuffle that keeps every core busy, or very many empty tasks. */
import { type Context, defineJob } from 'rookery';

const ROUNDS = 10;
const RECORDS = 8_000_000;
const PARTITIONS = 32;
const KEYS = 1_000;

async function shuffleRounds(ctx: Context): Promise<number> {
  const rounds = ctx.status.rounds('Sums', { atMost: ROUNDS });
  let total = 0;
  for (let round = 1; round <= ROUNDS; round++) {
    const sums = await ctx
      .range(0, RECORDS, 1, PARTITIONS)
      .map((n) => [(n * round) % KEYS, n] as const)
      .reduceByKey((a, b) => a + b, 2)
      .collect();
    total += sums.reduce((sum, [, value]) => sum + value, 0);
    rounds.report({ keys: sums.length });
  }
  return total;
}

export default defineJob((ctx, [tasks]) =>
  tasks ? ctx.range(0, Number(tasks), 1, Number(tasks)).count() : shuffleRounds(ctx),
);
