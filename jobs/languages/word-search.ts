/** Finds which articles have which words, in one pass over their bytes. */
import { Kernel } from '../../algorithms/kernel.ts';
import { type ArticleBlock, articlesIn } from './article-block.ts';
import code from './word-search.wasm';

interface Functions {
  search(
    bytes: number,
    ranges: number,
    texts: number,
    tables: number,
    words: number,
    count: number,
    list: number,
  ): number;
}

const GROUPS = 8;
const TABLE_BYTES = 16;
const TABLES = 4;

const kernel = /* @__PURE__ */ new Kernel<Functions>(code);

export class WordSearch {
  /** The kernel's tables, and then each word with a space after it. */
  private readonly patterns: Uint8Array;
  private readonly starts: number[] = [];

  /** The words must be distinct, and have no spaces. */
  constructor(words: string[]) {
    const tables = new Uint8Array(TABLES * TABLE_BYTES);
    const spellings = words.map((word) => Buffer.from(`${word} `));
    let start = tables.length;
    for (const [index, spelling] of spellings.entries()) {
      const [first, second] = spelling;
      const halves = [first & 15, first >> 4, second & 15, second >> 4];
      for (const [table, half] of halves.entries()) tables[table * TABLE_BYTES + half] |= 1 << (index % GROUPS);
      this.starts.push(start);
      start += spelling.length;
    }
    this.patterns = Buffer.concat([tables, ...spellings]);
  }

  /** For each word, the articles in whose `text.split(' ')` it is. */
  mentionsIn(block: ArticleBlock): number[][] {
    const { starts } = this;
    const articles = articlesIn(block);
    const mostMentions = Math.min(articles * starts.length, block.bytes.length);
    const [bytes, patterns, ranges, words, list] = kernel.areas(
      Math.ceil(block.bytes.length / 4),
      Math.ceil(this.patterns.length / 4),
      2 * articles,
      2 * starts.length,
      2 * mostMentions,
    );
    const memory = new Uint8Array(bytes.buffer);
    memory.set(block.bytes, bytes.byteOffset);
    memory.set(this.patterns, patterns.byteOffset);
    ranges.set(block.texts);
    words.fill(0);
    for (let word = 0; word < starts.length; word++) words[2 * word] = patterns.byteOffset + starts[word];
    const end = kernel.run.search(
      bytes.byteOffset,
      ranges.byteOffset,
      articles,
      patterns.byteOffset,
      words.byteOffset,
      starts.length,
      list.byteOffset,
    );
    return byWord(list.subarray(0, (end - list.byteOffset) / 4), starts.length);
  }
}

function byWord(list: Uint32Array, words: number): number[][] {
  const mentions = Array.from({ length: words }, (): number[] => []);
  for (let at = 0; at < list.length; at += 2) mentions[list[at + 1]].push(list[at]);
  return mentions;
}
