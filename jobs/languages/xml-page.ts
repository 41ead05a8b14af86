/** Reads one `<page>` of a MediaWiki dump. It is given as a character for each byte, since decoding costs more than all the rest. */
import type { UndecodedArticle } from './article-block.ts';

const XML_ESCAPE = /&(?:(lt|gt|quot|apos|amp)|#(\d+)|#x([\da-fA-F]+));/g;
const XML_ENTITIES: Record<string, string> = { lt: '<', gt: '>', quot: '"', apos: "'", amp: '&' };
/** CDATA, a comment or an instruction. MediaWiki writes none, but a tool that saved the dump again may have. */
const XML_ASIDE = /<!\[CDATA\[(.*?)(?:\]\]>|$)|<!--.*?(?:-->|$)|<\?.*?(?:\?>|$)/gs;
/** An attribute may hold a `>`. */
const TAG = /^(?:[^>"']|"[^"]*"|'[^']*')*>/;
const LAST_CODE_POINT = 0x10ffff;

function undecoded(text: string): string {
  return Buffer.from(text).toString('latin1');
}

function unescapeXml(xml: string): string {
  return xml.replace(/\r\n?/g, '\n').replace(XML_ESCAPE, (written, name, decimal, hex) => {
    if (name) return XML_ENTITIES[name];
    const point = decimal ? Number(decimal) : Number.parseInt(hex, 16);
    return point <= LAST_CODE_POINT ? undecoded(String.fromCodePoint(point)) : written;
  });
}

/** The same XML, in which every `<` starts a tag. */
function withoutAsides(xml: string): string {
  return xml.replace(XML_ASIDE, (_, text = '') => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;'));
}

/** The content of the last such element: a page with a history ends with its newest text. */
function lastElement(page: string, name: string): string | undefined {
  const tag = page.lastIndexOf(`<${name}`);
  if (tag < 0) return undefined;
  const tagLength = TAG.exec(page.slice(tag))?.[0].length;
  if (tagLength === undefined) return undefined;
  const start = tag + tagLength;
  if (page[start - 2] === '/') return '';
  const end = page.indexOf(`</${name}>`, start);
  return end < 0 ? undefined : unescapeXml(page.slice(start, end));
}

/** It gives nothing for a page that lacks its title or its text. */
export function parseXmlPage(characters: string): UndecodedArticle | undefined {
  const page = withoutAsides(characters);
  const title = lastElement(page, 'title');
  const text = lastElement(page, 'text');
  return title === undefined || text === undefined ? undefined : { title, text };
}
