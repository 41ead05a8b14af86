/** Three ways to count the articles that mention each language. They give the same counts. */
import type { Dataset } from 'rookery';
import type { Article } from './articles.ts';

export type Counts = Map<string, number>;
export type Index = Dataset<[language: string, titles: string[]]>;

/** The same as `text.split(' ').includes(word)`, without making the words. */
export function mentions(text: string, word: string): boolean {
  for (let start = text.indexOf(word); start >= 0; start = text.indexOf(word, start + 1)) {
    const end = start + word.length;
    if ((start === 0 || text[start - 1] === ' ') && (end === text.length || text[end] === ' ')) return true;
  }
  return false;
}

function languagesOf({ text }: Article, languages: string[]): string[] {
  return languages.filter((language) => mentions(text, language));
}

/** A pass over the articles for each language. */
export async function countNaively(articles: Dataset<Article>, languages: string[]): Promise<Counts> {
  const counts: Counts = new Map();
  for (const language of languages) {
    const count = await articles.aggregate(
      0,
      (total, { text }) => (mentions(text, language) ? total + 1 : total),
      (a, b) => a + b,
    );
    counts.set(language, count);
  }
  return counts;
}

/** One pass, which sends the title of every mentioning article through the shuffle. */
export function buildIndex(articles: Dataset<Article>, languages: string[]): Index {
  return articles
    .flatMap((article) => languagesOf(article, languages).map((language) => [language, article.title] as const))
    .groupByKey();
}

export async function countByIndex(index: Index): Promise<Counts> {
  return new Map(await index.mapValues((titles) => titles.length).collect());
}

/** One pass, in which each partition sends only its totals. */
export async function countByReducing(articles: Dataset<Article>, languages: string[]): Promise<Counts> {
  const totals = articles
    .flatMap((article) => languagesOf(article, languages))
    .map((language) => [language, 1] as const)
    .reduceByKey((a, b) => a + b);
  return new Map(await totals.collect());
}
