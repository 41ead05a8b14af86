import { defineJob } from 'rookery';

/** Runs actions of one empty task for each slot, and returns the mean seconds of one after the warm-up. */
export default defineJob(async (ctx, args) => {
  const [warmUp, rounds] = args.map(Number);
  const nothing = ctx.parallelize([], ctx.defaultParallelism);
  let start = 0;
  for (let round = -warmUp; round < rounds; round++) {
    if (round === 0) start = performance.now();
    await nothing.count();
  }
  const seconds = (performance.now() - start) / 1000 / rounds;
  return { tasks: (warmUp + rounds) * (await nothing.getNumPartitions()), seconds };
});
