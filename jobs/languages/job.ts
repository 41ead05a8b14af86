/** Ranks programming languages by the number of articles in which their name is a word. */
import { type Context, csvLines, rowLimit } from 'rookery';
import { builtInJob } from '../built-in-job.ts';
import { readArticles } from './articles.ts';
import { buildIndex, type Counts, countByIndex, countByReducing, countNaively, type Index } from './methods.ts';
import { METHODS, type Method, type Options } from './options.ts';

interface Row {
  language: string;
  articles: number;
}

interface Run {
  method: Method;
  rows: Row[];
  seconds: number;
}

/** Languages with equal counts stay in the order in which they were given. */
function rank(languages: string[], counts: Counts): Row[] {
  const rows = languages.map((language) => ({ language, articles: counts.get(language) ?? 0 }));
  return rows.sort((a, b) => b.articles - a.articles);
}

function agreedRows([first, ...others]: Run[]): Row[] {
  const dissenter = others.find(({ rows }) => JSON.stringify(rows) !== JSON.stringify(first.rows));
  if (dissenter) throw new Error(`The methods ${first.method} and ${dissenter.method} disagree`);
  return first.rows;
}

/** The index comes to the driver a piece at a time, so it may be of any size. */
async function* indexLines(index: Index): AsyncGenerator<string> {
  const entries = index.sortByKey().flatMapValues((titles) => titles);
  yield* csvLines(['language', 'title'], []);
  for await (const batch of entries.batches()) yield* csvLines(null, batch);
}

async function save(ctx: Context, ranking: Row[], index: Index | undefined): Promise<void> {
  const rows = ranking.map(({ language, articles }) => [language, articles]);
  await ctx.output.write('languages.csv', csvLines(['language', 'articles'], rows));
  if (index) await ctx.output.write('index.csv', indexLines(index));
}

export default builtInJob(async (ctx, { files, languages, method, compare }: Options) => {
  const input = readArticles(ctx, files);
  const { articles } = input;
  const methods = compare ? METHODS : [method];
  // Fifteen passes should not parse fifteen times, and no method that is timed should pay for parsing.
  if (methods.includes('naive')) await articles.cache().count();

  let index: Index | undefined;
  const count = {
    naive: () => countNaively(articles, languages),
    index() {
      index = buildIndex(articles, languages);
      return countByIndex(index);
    },
    reduce: () => countByReducing(articles, languages),
  };
  const runs: Run[] = [];
  for (const name of methods) {
    const start = performance.now();
    const rows = rank(languages, await count[name]());
    runs.push({ method: name, rows, seconds: Math.round(performance.now() - start) / 1000 });
  }

  const tally = await input.report();
  const rows = agreedRows(runs);
  if (ctx.settings.wantsOutput) await save(ctx, rows, index);
  const seconds = compare ? Object.fromEntries(runs.map((run) => [run.method, run.seconds])) : undefined;
  return { ...tally, seconds, rows: rows.slice(0, rowLimit(ctx.settings)) };
});
