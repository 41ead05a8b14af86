// Parses `project title views bytes` lines in place. The text ends in a line feed, with 16 readable bytes after it.

const SPACE: u8 = 32;
const TAB: u8 = 9;
const LINE_FEED: u8 = 10;
const CARRIAGE_RETURN: u8 = 13;
const PERCENT: u8 = 37;
const DASH: u8 = 45;
const UNDERSCORE: u8 = 95;
/** ".mw" as the top three bytes of a word. */
const SITE_TOTAL_SUFFIX: u32 = 0x776d2e;
/** More digits might not be exact in a double. */
const MAX_DIGITS: usize = 15;

/** What the last call found besides its pages: site totals and unknown titles, and malformed lines. */
export let otherRows: i32 = 0;
export let malformedRows: i32 = 0;
/** Whether the last field that `fieldEnd` passed has a percent sign. */
let hasPercent = false;

// @ts-expect-error: AssemblyScript's decorator
@inline
function fieldEnd(start: usize): usize {
  let percents = 0;
  let at = start;
  while (true) {
    const bytes = v128.load(at);
    const ends = i8x16.bitmask(v128.or(i8x16.eq(bytes, i8x16.splat(SPACE)), i8x16.eq(bytes, i8x16.splat(LINE_FEED))));
    percents |= i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(PERCENT))) & (ends ^ (ends - 1));
    if (ends !== 0) {
      hasPercent = percents !== 0;
      return at + ctz(ends);
    }
    at += 16;
  }
}

// @ts-expect-error: AssemblyScript's decorator
@inline
function digitAt(at: usize): u32 {
  return <u32>load<u8>(at) - 48;
}

function skipBlanks(start: usize): usize {
  let at = start;
  while (load<u8>(at) === SPACE || load<u8>(at) === TAB || load<u8>(at) === CARRIAGE_RETURN) at++;
  return at;
}

function hexAt(at: usize): i32 {
  if (digitAt(at) < 10) return digitAt(at);
  const letter = (<u32>load<u8>(at) | 32) - 97;
  return letter < 6 ? letter + 10 : -1;
}

function isUtf8(start: usize, end: usize): bool {
  for (let at = start; at < end; ) {
    const lead = <u32>load<u8>(at++);
    if (lead < 0x80) continue;
    const more: usize = lead >= 0xf0 ? 3 : lead >= 0xe0 ? 2 : 1;
    if (lead < 0xc2 || lead > 0xf4 || at + more > end) return false;
    let point = lead & (0x3f >> <u32>more);
    for (const stop = at + more; at < stop; at++) {
      if ((load<u8>(at) & 0xc0) !== 0x80) return false;
      point = (point << 6) | (load<u8>(at) & 0x3f);
    }
    if (more === 2 && (point < 0x800 || (point >= 0xd800 && point <= 0xdfff))) return false;
    if (more === 3 && (point < 0x10000 || point > 0x10ffff)) return false;
  }
  return true;
}

/** Decodes a title in place and gives its new end. One whose escapes are cut or are not UTF-8 stays as it is. */
function decodeTitle(start: usize, end: usize, scratch: usize): usize {
  let length: usize = 0;
  for (let at = start; at < end; at++) {
    let byte = load<u8>(at);
    if (byte === PERCENT) {
      const value = (hexAt(at + 1) << 4) | hexAt(at + 2);
      if (value < 0) return end;
      byte = value === SPACE ? UNDERSCORE : <u8>value;
      at += 2;
    }
    store<u8>(scratch + length++, byte);
  }
  if (!isUtf8(scratch, scratch + length)) return end;
  memory.copy(start, scratch, length);
  return start + length;
}

/** Fills the three columns with a row for each page, and gives their number. Positions count from `text`. */
export function parse(
  text: usize,
  length: usize,
  isEncoded: bool,
  starts: usize,
  ends: usize,
  views: usize,
  malformedStarts: usize,
  scratch: usize,
): i32 {
  let pages: usize = 0;
  otherRows = 0;
  malformedRows = 0;
  for (let line = text; line < text + length; ) {
    const projectEnd = fieldEnd(line);
    let at = projectEnd;
    let titleEnd = at;
    let count: u64 = 0;
    let isValid = projectEnd > line && load<u8>(at) === SPACE;
    if (isValid) {
      titleEnd = fieldEnd(projectEnd + 1);
      at = titleEnd;
      isValid = load<u8>(at) === SPACE;
    }
    if (isValid) {
      for (at++; digitAt(at) < 10; at++) count = count * 10 + digitAt(at);
      isValid = at - titleEnd - 2 < MAX_DIGITS && load<u8>(at) === SPACE && digitAt(at + 1) < 10;
    }
    if (isValid) {
      for (at += 2; digitAt(at) < 10; ) at++;
      if (load<u8>(at) !== LINE_FEED) at = skipBlanks(at);
      isValid = load<u8>(at) === LINE_FEED;
    }
    if (!isValid) {
      if (load<u8>(skipBlanks(line)) !== LINE_FEED) store<u32>(malformedStarts + 4 * malformedRows++, line - text);
      while (load<u8>(at) !== LINE_FEED) at++;
    } else {
      if (isEncoded && hasPercent) titleEnd = decodeTitle(projectEnd + 1, titleEnd, scratch);
      const isSiteTotal = projectEnd - line >= 3 && load<u32>(projectEnd - 4) >> 8 === SITE_TOTAL_SUFFIX;
      const isUnknown = titleEnd === projectEnd + 2 && load<u8>(projectEnd + 1) === DASH;
      if (isSiteTotal || isUnknown) otherRows++;
      else {
        store<u32>(starts + 4 * pages, line - text);
        store<u32>(ends + 4 * pages, titleEnd - text);
        store<f64>(views + 8 * pages, <f64>(<i64>count));
        pages++;
      }
    }
    line = at + 1;
  }
  return <i32>pages;
}
