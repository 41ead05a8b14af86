import { articlesIn, titleOf } from '../../jobs/languages/article-block.ts';
import { parseArticles } from '../../jobs/languages/articles.ts';

/** The articles of a chunk, decoded. */
export function articlesOf(chunk, tally) {
  return parseArticles(chunk, tally).flatMap((block) =>
    Array.from({ length: articlesIn(block) }, (_, article) => ({
      title: titleOf(block, article),
      text: block.bytes.toString('utf8', block.texts[2 * article], block.texts[2 * article + 1]),
    })),
  );
}
