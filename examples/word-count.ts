// rookery submit examples/word-count.ts -- README.md
import { defineJob } from 'rookery';

export default defineJob(async (ctx, args) => {
  const stop = new Set(['', 'the', 'a']);
  const counts = await ctx
    .textFile(args[0])
    .flatMap((line) => line.split(' '))
    .filter((word) => !stop.has(word))
    .map((word) => [word, 1] as const)
    .reduceByKey((a, b) => a + b)
    .collect();
  return counts.sort((a, b) => b[1] - a[1]);
});
