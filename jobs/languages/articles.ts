/** Reads articles from `wikipedia.dat`, which has one on each line, and from MediaWiki's XML dumps. */
import { type Context, type Dataset, MalformedRows, type TextChunk } from 'rookery';
import { type ArticleBlock, articlesIn, blockOf, type UndecodedArticle } from './article-block.ts';
import { parseXmlPage } from './xml-page.ts';

export interface ArticleInput {
  articles: Dataset<ArticleBlock>;
  /** Call it after an action. It warns of malformed rows, or throws. */
  report(): Promise<{ articles: number; skipped: number }>;
}

type Tally = Pick<MalformedRows, 'accept' | 'reject'>;

const EXPECTED = 'lines such as "<page><title>T</title><text>X</text></page>", or a MediaWiki XML dump';
const PAGE = '<page>';
const PAGE_END = '</page>';
/** Blank space, and the parts of a dump that are not pages. */
const FILLER = /(?:[ \t\r\n]+|<\?xml[^<>]*>|<\/?mediawiki[^<>]*>|<siteinfo>(?:(?!<siteinfo>).)*?<\/siteinfo>)*/sy;
const [QUOTE, LINE_FEED] = Buffer.from('"\n');
/** It only looks like XML: nothing in it is escaped. */
const DAT_START = Buffer.from('<page><title>');
const DAT_MIDDLE = Buffer.from('</title><text>');
const DAT_END = '</text></page>';
const USUAL_DAT_END = Buffer.from(`${DAT_END}",\n`);
const DAT_TRAILER = /^"?,?(?:\s|\xc2\xa0)*$/;

function isAt(bytes: Uint8Array, position: number, wanted: Uint8Array): boolean {
  for (let index = 0; index < wanted.length; index++) if (bytes[position + index] !== wanted[index]) return false;
  return true;
}

/** Where the title starts, if a line of `wikipedia.dat` may start here. */
function datTitleStart(bytes: Buffer, start: number): number | undefined {
  const tag = bytes[start] === QUOTE ? start + 1 : start;
  return isAt(bytes, tag, DAT_START) ? tag + DAT_START.length : undefined;
}

/** Where the title ends, if this is a line of `wikipedia.dat`. Titles are short, so a loop beats a call to `indexOf`. */
function datMiddle(bytes: Buffer, start: number, end: number): number | undefined {
  for (let at = start; at < end; at++) if (isAt(bytes, at, DAT_MIDDLE)) return at;
  return undefined;
}

function datTextEnd(bytes: Buffer, textStart: number, end: number): number | undefined {
  const usual = end - USUAL_DAT_END.length;
  if (usual >= textStart && isAt(bytes, usual, USUAL_DAT_END)) return usual;
  const rest = bytes.toString('latin1', textStart, end);
  const length = rest.lastIndexOf(DAT_END);
  return length >= 0 && DAT_TRAILER.test(rest.slice(length + DAT_END.length)) ? textStart + length : undefined;
}

/**
 * Reads a chunk from front to back. Lines of `wikipedia.dat` stay where they are. The pages of a dump are copied out,
 * and so is all that follows one, which keeps the articles in order.
 */
class ChunkParser {
  private readonly inPlace: ArticleBlock;
  private readonly copied: UndecodedArticle[] = [];
  private latin1?: string;
  /** A whole dump may be on one line, which must not be read again for each of its pages. */
  private xmlLineEnd = 0;

  constructor(
    private readonly chunk: TextChunk,
    private readonly tally: Tally,
  ) {
    this.inPlace = { bytes: chunk.bytes, titles: [], texts: [] };
  }

  parse(): ArticleBlock[] {
    let position = this.skipFiller(0);
    while (position < this.chunk.bytes.length) position = this.skipFiller(this.readRow(position));
    return [this.inPlace, blockOf(this.copied)].filter((block) => articlesIn(block) > 0);
  }

  /** A character for each byte. A chunk of `wikipedia.dat` seldom needs it. */
  private get characters(): string {
    this.latin1 ??= this.chunk.bytes.toString('latin1');
    return this.latin1;
  }

  private skipFiller(start: number): number {
    const { bytes } = this.chunk;
    if (start === bytes.length || datTitleStart(bytes, start) !== undefined) return start;
    const filler = new RegExp(FILLER);
    filler.lastIndex = start;
    filler.test(this.characters);
    return filler.lastIndex;
  }

  /** Gives the row's end. */
  private readRow(start: number): number {
    const { bytes } = this.chunk;
    const isInXmlLine = start < this.xmlLineEnd;
    if (isInXmlLine && this.characters.startsWith(PAGE, start)) return this.readXmlPage(start);
    const end = isInXmlLine ? this.xmlLineEnd : bytes.indexOf(LINE_FEED, start) + 1;
    const middle = datMiddle(bytes, start, end);
    if (middle !== undefined) this.readDatLine(start, middle, end);
    else if (!this.characters.startsWith(PAGE, start)) this.tally.reject(this.chunk, start);
    else {
      this.xmlLineEnd = end;
      return this.readXmlPage(start);
    }
    return end;
  }

  private readDatLine(start: number, middle: number, end: number): void {
    const { bytes } = this.chunk;
    const titleStart = datTitleStart(bytes, start);
    const textStart = middle + DAT_MIDDLE.length;
    const textEnd = datTextEnd(bytes, textStart, end);
    if (titleStart === undefined || textEnd === undefined) {
      this.tally.reject(this.chunk, start);
    } else if (this.copied.length > 0) {
      const { characters } = this;
      this.copied.push({ title: characters.slice(titleStart, middle), text: characters.slice(textStart, textEnd) });
    } else {
      this.inPlace.titles.push(titleStart, middle);
      this.inPlace.texts.push(textStart, textEnd);
    }
  }

  private readXmlPage(start: number): number {
    const { characters } = this;
    const nextPage = characters.indexOf(PAGE, start + 1);
    const limit = nextPage < 0 ? characters.length : nextPage;
    const length = characters.slice(start, limit).lastIndexOf(PAGE_END);
    const page = length < 0 ? undefined : parseXmlPage(characters.slice(start, start + length));
    if (page) this.copied.push(page);
    else this.tally.reject(this.chunk, start);
    return length < 0 ? limit : start + length + PAGE_END.length;
  }
}

/** A chunk holds whole pages. */
export function parseArticles(chunk: TextChunk, tally: Tally): ArticleBlock[] {
  const blocks = new ChunkParser(chunk, tally).parse();
  for (const block of blocks) tally.accept(chunk, articlesIn(block));
  return blocks;
}

export function readArticles(ctx: Context, files: string[]): ArticleInput {
  const chunks = ctx.textChunks(files, { recordStart: [PAGE, `"${PAGE}`] });
  const malformed = new MalformedRows(ctx, EXPECTED);
  return {
    articles: chunks.flatMap((chunk) => (malformed.isDoomed ? [] : parseArticles(chunk, malformed))),
    report: async () => ({ articles: malformed.acceptedRows, skipped: await malformed.report(ctx, chunks) }),
  };
}
