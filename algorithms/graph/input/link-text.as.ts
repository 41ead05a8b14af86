// The byte-level work of reading a graph. link-text.ts lays out the memory and calls these functions.

const TAB: u32 = 9;
const LINE_FEED: u32 = 10;
const CARRIAGE_RETURN: u32 = 13;
const SPACE: u32 = 32;
const QUOTE: u32 = 34;
const HASH: u32 = 35;
const PERCENT: u32 = 37;
const ZERO: u32 = 48;
const COLON: u32 = 58;

const MAX_ID: u64 = 0x7fffffff;

/** `from: to to ...`, `vertex neighbour ...`, `from to`, and `from to anything`. */
const WIKILINKS = 0;
const ADJACENCY = 1;
const EDGES = 2;
const EDGES_AND_MORE = 3;

/** What `parseRows` found. */
export let rowCount: u32 = 0;
export let targetCount: u32 = 0;
export let badRowCount: u32 = 0;
export let hasLargeId: bool = false;

function isSeparator(byte: u32, delimiter: u32): bool {
  return byte === SPACE || byte === TAB || byte === CARRIAGE_RETURN || byte === QUOTE || byte === delimiter;
}

function nextLine(from: usize): usize {
  let at = from;
  while (load<u8>(at) !== LINE_FEED) at++;
  return at + 1;
}

function bitsOf(at: usize, low: u32, high: u32): u64 {
  const offsets = i8x16.sub(v128.load(at), i8x16.splat(<i8>low));
  return <u64>i8x16.bitmask(i8x16.eq(i8x16.min_u(offsets, i8x16.splat(<i8>(high - low))), offsets));
}

/** A bit for each of 64 bytes, set if the byte is from `low` to `high`. */
function bytesBetween(at: usize, low: u32, high: u32): u64 {
  const front = inline.always(bitsOf(at, low, high)) | (inline.always(bitsOf(at + 16, low, high)) << 16);
  const back = inline.always(bitsOf(at + 32, low, high)) | (inline.always(bitsOf(at + 48, low, high)) << 16);
  return front | (back << 32);
}

/** The value of eight digits, the first in the lowest byte, each already reduced to 0 to 9. */
function eightDigits(digits: u64): u32 {
  const pairs = ((digits * 2561) >> 8) & 0x00ff00ff00ff00ff;
  const quads = ((pairs * 6553601) >> 16) & 0x0000ffff0000ffff;
  return <u32>((quads * 42949672960001) >> 32);
}

/**
 * Parses lines of ids into rows. The text must end in a line feed, with 64 readable bytes after it.
 * Writes each row's source, the index at which its targets end, the targets, and where each bad row starts.
 */
export function parseRows(
  text: usize,
  textBytes: usize,
  form: i32,
  delimiter: u32,
  sources: usize,
  ends: usize,
  targets: usize,
  badRows: usize,
): void {
  let at = text;
  let output = targets;
  let rows: u32 = 0;
  badRowCount = 0;
  hasLargeId = false;
  while (at < text + textBytes) {
    const lineStart = at;
    const rowOutput = output;
    let source: i32 = -1;
    let awaitsColon = form === WIKILINKS;
    let isBad = false;
    let isLarge = false;
    let delimiters = 0;
    while (true) {
      // The hot path: targets of up to eight digits, each followed by one space. Their ends are found 64 bytes at a
      // time, so that no id has to wait for the length of the one before.
      while (source >= 0 && !awaitsColon && form <= ADJACENCY) {
        const window = at;
        const spaces = inline.always(bytesBetween(window, SPACE, SPACE));
        const others = ~(spaces | inline.always(bytesBetween(window, ZERO, ZERO + 9)));
        for (let found = spaces & (others - 1) & ~others; found !== 0; found &= found - 1) {
          const end = window + <usize>ctz(found);
          if (end - at - 1 >= 8) break;
          const digits = (load<u64>(at) & 0x0f0f0f0f0f0f0f0f) << <u64>(64 - ((end - at) << 3));
          store<u32>(output, inline.always(eightDigits(digits)));
          output += 4;
          at = end + 1;
        }
        if (others !== 0 || at === window) break;
      }
      let byte = <u32>load<u8>(at);
      if (byte === LINE_FEED) break;
      if (byte - ZERO < 10) {
        let id: u64 = 0;
        do {
          id = min(id * 10 + (byte - ZERO), MAX_ID + 1);
          byte = <u32>load<u8>(++at);
        } while (byte - ZERO < 10);
        if (id > MAX_ID) isLarge = true;
        // After an empty field, a later column would be taken for an id.
        if (form === EDGES_AND_MORE && delimiters > (source < 0 ? 0 : 1)) isBad = true;
        if (source < 0) source = <i32>(id & MAX_ID);
        else if (awaitsColon) isBad = true;
        else {
          store<u32>(output, <u32>id);
          output += 4;
        }
        const isDelimited = byte === LINE_FEED || isSeparator(byte, delimiter);
        if (isBad || (form === EDGES_AND_MORE && output > rowOutput && isDelimited)) break;
      } else if (byte === COLON && awaitsColon && source >= 0) {
        awaitsColon = false;
        at += load<u8>(at + 1) === SPACE ? 2 : 1;
      } else if (isSeparator(byte, delimiter)) {
        if (byte === delimiter && byte !== SPACE) delimiters++;
        at++;
      } else {
        isBad = source >= 0 || (byte !== HASH && byte !== PERCENT);
        break;
      }
    }
    at = nextLine(at);
    if (isBad || (source >= 0 && (awaitsColon || (form >= EDGES && output !== rowOutput + 4)))) {
      store<u32>(badRows + (badRowCount++ << 2), <u32>(lineStart - text));
      output = rowOutput;
    } else if (source >= 0) {
      if (isLarge) hasLargeId = true;
      store<u32>(sources + (rows << 2), source);
      store<u32>(ends + (rows++ << 2), <u32>(output - targets) >> 2);
    }
  }
  rowCount = rows;
  targetCount = <u32>(output - targets) >> 2;
}

/** What `findRange` found. */
export let least: u32 = 0;
export let greatest: u32 = 0;

/** Finds the least and greatest of one or more ids. The 16 bytes after them are overwritten. */
export function findRange(ids: usize, count: u32): void {
  const end = ids + (count << 2);
  let low = v128.load_splat<u32>(ids);
  let high = low;
  v128.store(end, low);
  for (let at = ids; at < end; at += 16) {
    low = i32x4.min_u(low, v128.load(at));
    high = i32x4.max_u(high, v128.load(at));
  }
  low = i32x4.min_u(low, i32x4.shuffle(low, low, 2, 3, 0, 1));
  high = i32x4.max_u(high, i32x4.shuffle(high, high, 2, 3, 0, 1));
  least = min(<u32>i32x4.extract_lane(low, 0), <u32>i32x4.extract_lane(low, 1));
  greatest = max(<u32>i32x4.extract_lane(high, 0), <u32>i32x4.extract_lane(high, 1));
}

/** Writes the position after each line feed, and returns how many there are. The 32 bytes after the text must be 0. */
export function findLineEnds(text: usize, textBytes: usize, ends: usize): u32 {
  const lineFeeds = i8x16.splat(<i8>LINE_FEED);
  let output = ends;
  for (let at: usize = 0; at < textBytes; at += 32) {
    const first = i8x16.bitmask(i8x16.eq(v128.load(text + at), lineFeeds));
    const second = i8x16.bitmask(i8x16.eq(v128.load(text + at, 16), lineFeeds));
    for (let found = first | (second << 16); found !== 0; found &= found - 1) {
      store<u32>(output, <u32>at + ctz(found) + 1);
      output += 4;
    }
  }
  return <u32>(output - ends) >> 2;
}
