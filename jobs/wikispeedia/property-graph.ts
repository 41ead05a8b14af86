/** The game as a property graph: articles, with hyperlinks and challenges between them. */
import type { Context, Dataset } from 'rookery';
import { type Challenge, challengesOf } from './challenges.ts';
import { findTables } from './find-tables.ts';
import { readTable } from './read-table.ts';
import { BACK } from './steps.ts';
import { ARTICLES, CATEGORIES, GAMES, LINKS } from './tables.ts';

export interface Article {
  name: string;
  categories: string[];
}

export interface GraphCounts {
  articles: number;
  links: number;
  challenges: number;
}

export interface PropertyGraph {
  articles: Dataset<Article>;
  /** All the hyperlinks from an article, each once. */
  links: Dataset<[from: string, to: string[]]>;
  challenges: Dataset<Challenge>;
  counts: GraphCounts;
  skipped: number;
}

function sortedSet(texts: string[]): string[] {
  return [...new Set(texts)].sort();
}

/** Builds the graph in the workers' memory, from a folder or an archive. */
export async function readPropertyGraph(ctx: Context, source: string): Promise<PropertyGraph> {
  const files = await findTables(ctx, source);
  const tables = await Promise.all([
    readTable(ctx, ARTICLES, files),
    readTable(ctx, CATEGORIES, files),
    readTable(ctx, LINKS, files),
    readTable(ctx, GAMES, files),
  ]);
  const [{ rows: listed }, { rows: categories }, { rows: pairs }, { rows: games }] = tables;

  const links = pairs.groupByKey().mapValues(sortedSet).cache();
  const challenges = challengesOf(games).cache();
  const articles = listed
    .union(
      links.flatMap(([from, to]) => [from, ...to]),
      games.flatMap(({ steps }) => steps.filter((step) => step !== BACK)),
    )
    .mapPartitions((titles) => Array.from(new Set(titles), (title): [string, string[]] => [title, []]))
    .union(categories.mapValues((category) => [category]))
    .reduceByKey((a, b) => a.concat(b), ctx.defaultParallelism)
    .map(([name, all]): Article => ({ name, categories: sortedSet(all) }))
    .cache();

  const [articleCount, linkCount, challengeCount] = await Promise.all([
    articles.count(),
    links.map(([, to]) => to.length).sum(),
    challenges.count(),
  ]);
  for (const { rows } of tables) rows.unpersist();
  return {
    articles,
    links,
    challenges,
    counts: { articles: articleCount, links: linkCount, challenges: challengeCount },
    skipped: tables.reduce((total, { skipped }) => total + skipped, 0),
  };
}
