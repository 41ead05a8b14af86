/** The converted form of the edit history: one line for each anonymous, non-minor edit. */
import { BAR, isDigit, LINE_FEED, trimmedEnd, wholeNumberAt } from '../ascii.ts';
import { LAST_ADDRESS } from '../locations/range-list.ts';
import { type EditBatch, NO_ADDRESS } from './edit-batch.ts';
import { addressOf, type EditFormat, isAnonymous } from './edit-format.ts';

function nextBar(bytes: Buffer, from: number, end: number): number {
  let at = from;
  while (at < end && bytes[at] !== BAR) at++;
  return at;
}

function previousBar(bytes: Buffer, before: number, start: number): number {
  let at = before - 1;
  while (at > start && bytes[at] !== BAR) at--;
  return at;
}

/** The fields are found from both ends, so the categories need not be scanned. Gives false for a malformed line. */
function readLine(bytes: Buffer, start: number, end: number, batch: EditBatch): boolean {
  const titleStart = nextBar(bytes, nextBar(bytes, start, end) + 1, end) + 1;
  const userStart = nextBar(bytes, titleStart, end) + 1;
  const userEnd = nextBar(bytes, userStart, end);
  const lastBar = previousBar(bytes, end, start);
  const listEnd = previousBar(bytes, lastBar, start);
  if (listEnd <= userEnd || !isDigit(bytes[start])) return false;
  const categoriesEnd = trimmedEnd(bytes, userEnd + 1, listEnd);
  if (categoriesEnd === userEnd + 1 || !isAnonymous(bytes, userStart)) return true;
  let address = NO_ADDRESS;
  // Beside a host name or a partial address, the number means nothing.
  if (addressOf(bytes, userStart, userEnd) !== NO_ADDRESS) {
    address = wholeNumberAt(bytes, lastBar + 1, end);
    if (address < 0 || address > LAST_ADDRESS) return false;
  }
  batch.add(address, userEnd + 1, categoriesEnd);
  return true;
}

function readConverted(bytes: Buffer, batch: EditBatch, reject: (rowStart: number) => void): number {
  let records = 0;
  for (let start = 0, lineEnd = 0; start < bytes.length; start = lineEnd + 1) {
    lineEnd = bytes.indexOf(LINE_FEED, start);
    const end = trimmedEnd(bytes, start, lineEnd);
    if (end === start) continue;
    if (readLine(bytes, start, end, batch)) records++;
    else reject(start);
  }
  return records;
}

export const converted: EditFormat = {
  expectation: "SNAP's wiki-meta records, or lines of article|revision|title|ip:a.b.c.d|categories|words|address",
  signature: /^\d+\|\d+\|/m,
  textOptions: {},
  read: readConverted,
};
