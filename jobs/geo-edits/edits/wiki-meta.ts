/** SNAP's wiki-meta dump: each revision is 13 tagged lines, from REVISION to TEXTDATA. */
import { LINE_FEED, SPACE, trimmedEnd, wholeNumberAt } from '../ascii.ts';
import type { EditBatch } from './edit-batch.ts';
import { addressOf, type EditFormat, isAnonymous } from './edit-format.ts';

interface Span {
  start: number;
  end: number;
}

interface Revision {
  start: number;
  user: Span;
  categories?: Span;
  minor?: number;
}

/** After the tag come the article, the revision, the title and the time. */
const WORDS_BEFORE_USER = 5;

function hasTag(bytes: Buffer, { start, end }: Span, tag: string): boolean {
  for (let at = 0; at < tag.length; at++) if (bytes[start + at] !== tag.charCodeAt(at)) return false;
  return start + tag.length === end || bytes[start + tag.length] <= SPACE;
}

/** A word of a line, counted from 0. It is empty if the line has too few. */
function wordOf(bytes: Buffer, line: Span, index: number): Span {
  let start = line.start;
  let end = start;
  for (let word = 0; word <= index; word++) {
    start = end;
    while (start < line.end && bytes[start] <= SPACE) start++;
    end = start;
    while (end < line.end && bytes[end] > SPACE) end++;
  }
  return { start, end };
}

/** Gives false if the record lacks something. */
function addRevision(bytes: Buffer, { user, categories, minor }: Revision, batch: EditBatch): boolean {
  if (user.start === user.end || !categories || (minor !== 0 && minor !== 1)) return false;
  if (minor === 0 && categories.end > categories.start && isAnonymous(bytes, user.start)) {
    batch.add(addressOf(bytes, user.start, user.end), categories.start, categories.end);
  }
  return true;
}

function readWikiMeta(bytes: Buffer, batch: EditBatch, reject: (rowStart: number) => void): number {
  let records = 0;
  let open: Revision | undefined;
  for (let start = 0, lineEnd = 0; start < bytes.length; start = lineEnd + 1) {
    lineEnd = bytes.indexOf(LINE_FEED, start);
    const line = { start, end: trimmedEnd(bytes, start, lineEnd) };
    if (line.end === start) continue;
    if (hasTag(bytes, line, 'REVISION')) {
      if (open) reject(open.start);
      open = { start, user: wordOf(bytes, line, WORDS_BEFORE_USER) };
    } else if (!open) {
      reject(start);
    } else if (hasTag(bytes, line, 'CATEGORY')) {
      open.categories ??= { start: start + 'CATEGORY'.length, end: line.end };
    } else if (hasTag(bytes, line, 'MINOR')) {
      const flag = wordOf(bytes, line, 1);
      open.minor = wholeNumberAt(bytes, flag.start, flag.end);
    } else if (hasTag(bytes, line, 'TEXTDATA')) {
      if (addRevision(bytes, open, batch)) records++;
      else reject(open.start);
      open = undefined;
    }
  }
  if (open) reject(open.start);
  return records;
}

export const wikiMeta: EditFormat = {
  expectation: 'a whole wiki-meta record, with its REVISION, CATEGORY, MINOR and TEXTDATA lines',
  signature: /^REVISION /m,
  textOptions: { recordStart: 'REVISION ' },
  read: readWikiMeta,
};
