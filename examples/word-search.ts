// rookery submit examples/word-search.ts -- README.md
import { defineJob, InputError } from 'rookery';
import page from './word-search.page.tsx';

export default defineJob(async (ctx, args) => {
  const counts = ctx
    .textFile(args[0])
    .flatMap((line) => line.toLowerCase().match(/\p{L}+/gu) ?? [])
    .map((word) => [word, 1] as const)
    .reduceByKey((a, b) => a + b)
    .cache();

  function search({ prefix }: Record<string, string>): Promise<[string, number][]> {
    if (!prefix) throw new InputError('Type the start of a word.');
    return counts.filter(([word]) => word.startsWith(prefix)).top(10, ([, count]) => count);
  }

  await ctx.status.publish(page, { title: 'Search', data: { words: await counts.count() }, queries: { search } });
  await ctx.status.serve();
});
