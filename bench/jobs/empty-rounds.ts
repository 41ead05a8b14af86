import { defineJob } from 'rookery';

const WARM_UP_ROUNDS = 200;

/** Runs actions of one empty task for each slot, and returns the mean seconds of one. */
export default defineJob(async (ctx, [rounds]) => {
  const nothing = ctx.parallelize([], ctx.defaultParallelism);
  let start = 0;
  for (let round = -WARM_UP_ROUNDS; round < Number(rounds); round++) {
    if (round === 0) start = performance.now();
    await nothing.map((record) => record).count();
  }
  return (performance.now() - start) / 1000 / Number(rounds);
});
