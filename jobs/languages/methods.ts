/** Three ways to count the articles that mention each language. They give the same counts. */
import type { Dataset } from 'rookery';
import { type ArticleBlock, titleOf } from './article-block.ts';
import { WordSearch } from './word-search.ts';

export type Counts = Map<string, number>;
export type Index = Dataset<[language: string, titles: string[]]>;

/** A pass over the articles for each language. */
export async function countNaively(articles: Dataset<ArticleBlock>, languages: string[]): Promise<Counts> {
  const counts: Counts = new Map();
  for (const language of languages) {
    const search = new WordSearch([language]);
    const count = await articles.aggregate(
      0,
      (total, block) => total + search.mentionsIn(block)[0].length,
      (a, b) => a + b,
    );
    counts.set(language, count);
  }
  return counts;
}

/** One pass, which sends the title of every mentioning article through the shuffle. */
export function buildIndex(articles: Dataset<ArticleBlock>, languages: string[]): Index {
  const search = new WordSearch(languages);
  return articles
    .flatMap(function* (block) {
      for (const [index, mentions] of search.mentionsIn(block).entries())
        for (const article of mentions) yield [languages[index], titleOf(block, article)] as const;
    })
    .groupByKey();
}

export async function countByIndex(index: Index): Promise<Counts> {
  return new Map(await index.mapValues((titles) => titles.length).collect());
}

/** One pass, in which each partition sends only its totals. */
export async function countByReducing(articles: Dataset<ArticleBlock>, languages: string[]): Promise<Counts> {
  const search = new WordSearch(languages);
  const totals = articles
    .flatMap((block) => search.mentionsIn(block).map((mentions, index) => [languages[index], mentions.length] as const))
    .reduceByKey((a, b) => a + b, 1);
  return new Map(await totals.collect());
}
