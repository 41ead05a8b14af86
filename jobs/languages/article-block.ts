/** Many articles as one record, which a kernel can search in one call. */
export interface ArticleBlock {
  /** UTF-8, since decoding would cost more than all of the searching. */
  bytes: Buffer;
  /** Where each title starts and ends in the bytes, and likewise each text. */
  titles: number[];
  texts: number[];
}

export function articlesIn({ titles }: ArticleBlock): number {
  return titles.length / 2;
}

export function titleOf({ bytes, titles }: ArticleBlock, article: number): string {
  return bytes.toString('utf8', titles[2 * article], titles[2 * article + 1]);
}

/** An article as a character for each byte of its UTF-8. */
export interface UndecodedArticle {
  title: string;
  text: string;
}

export function blockOf(articles: UndecodedArticle[]): ArticleBlock {
  const bytes = Buffer.allocUnsafe(
    articles.reduce((size, { title, text }) => size + title.length + text.length + 1, 0),
  );
  const block: ArticleBlock = { bytes, titles: [], texts: [] };
  let end = 0;
  for (const { title, text } of articles) {
    const middle = end + title.length;
    block.titles.push(end, middle);
    block.texts.push(middle, middle + text.length);
    end += bytes.write(`${title}${text}\n`, end, 'latin1');
  }
  return block;
}
