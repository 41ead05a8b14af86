/** Reads articles from `wikipedia.dat`, which has one on each line, and from MediaWiki's XML dumps. */
import { type Context, type Dataset, MalformedRows, type TextChunk } from 'rookery';

export interface Article {
  title: string;
  text: string;
}

export interface ArticleInput {
  articles: Dataset<Article>;
  /** Call it after an action. It warns of malformed rows, or throws. */
  report(): Promise<{ articles: number; skipped: number }>;
}

/** What stands at some byte of a chunk, and where it ends. Without an article, it is malformed. */
interface Parsed {
  article?: Article;
  end: number;
}

const EXPECTED = 'lines such as "<page><title>T</title><text>X</text></page>", or a MediaWiki XML dump';
const PAGE = '<page>';
const PAGE_END = '</page>';
/** Blank space, and the parts of a dump that are not pages. */
const FILLER = /(?:[ \t\r\n]+|<\?xml[^>]*>|<\/?mediawiki[^>]*>|<siteinfo>.*?<\/siteinfo>)*/sy;
/** It only looks like XML: nothing in it is escaped. */
const DAT_LINE = /^"?<page><title>(.*?)<\/title><text>(.*)<\/text><\/page>"?,?\s*$/s;
const XML_ESCAPE = /&(?:(lt|gt|quot|apos|amp)|#(\d{1,6})|#x([\da-fA-F]{1,5}));/g;
const XML_ENTITIES: Record<string, string> = { lt: '<', gt: '>', quot: '"', apos: "'", amp: '&' };

function unescapeXml(xml: string): string {
  return xml.replaceAll('\r\n', '\n').replace(XML_ESCAPE, (_, name, decimal, hex) => {
    return name ? XML_ENTITIES[name] : String.fromCodePoint(decimal ? Number(decimal) : Number.parseInt(hex, 16));
  });
}

/** The content of the last such element: a page with a history ends with its newest text. */
function lastElement(page: string, name: string): string | undefined {
  const tag = page.lastIndexOf(`<${name}`);
  if (tag < 0) return undefined;
  const start = page.indexOf('>', tag) + 1;
  if (page[start - 2] === '/') return '';
  const end = page.indexOf(`</${name}>`, start);
  return end < 0 ? undefined : unescapeXml(page.slice(start, end));
}

function parseXmlPage(bytes: Buffer, start: number): Parsed {
  const nextPage = bytes.indexOf(PAGE, start + 1);
  const limit = nextPage < 0 ? bytes.length : nextPage;
  const length = bytes.subarray(start, limit).lastIndexOf(PAGE_END);
  if (length < 0) return { end: limit };
  const page = bytes.toString('utf8', start, start + length);
  const title = lastElement(page, 'title');
  const text = lastElement(page, 'text');
  const isWhole = title !== undefined && text !== undefined;
  return { article: isWhole ? { title, text } : undefined, end: start + length + PAGE_END.length };
}

function parseAt(bytes: Buffer, start: number): Parsed {
  const end = bytes.indexOf('\n', start) + 1;
  const line = bytes.toString('utf8', start, end);
  const [, title, text] = DAT_LINE.exec(line) ?? [];
  if (text !== undefined) return { article: { title, text }, end };
  const isXml = line.startsWith(PAGE) && !line.includes('</title><text>');
  return isXml ? parseXmlPage(bytes, start) : { end };
}

/** A chunk holds whole pages. */
export function parseArticles(chunk: TextChunk, malformed: Pick<MalformedRows, 'accept' | 'reject'>): Article[] {
  const { bytes } = chunk;
  // A character for each byte, so that positions in the two agree.
  const characters = bytes.toString('latin1');
  const filler = new RegExp(FILLER);
  const articles: Article[] = [];
  while (filler.test(characters) && filler.lastIndex < bytes.length) {
    const { article, end } = parseAt(bytes, filler.lastIndex);
    if (article) articles.push(article);
    else malformed.reject(chunk, filler.lastIndex);
    filler.lastIndex = end;
  }
  malformed.accept(chunk, articles.length);
  return articles;
}

export function readArticles(ctx: Context, files: string[]): ArticleInput {
  const chunks = ctx.textChunks(files, { recordStart: [PAGE, `"${PAGE}`] });
  const malformed = new MalformedRows(ctx, EXPECTED);
  return {
    articles: chunks.flatMap((chunk) => (malformed.isDoomed ? [] : parseArticles(chunk, malformed))),
    report: async () => ({ articles: malformed.acceptedRows, skipped: await malformed.report(ctx, chunks) }),
  };
}
