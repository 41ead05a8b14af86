// Decodes one bzip2 block: Huffman codes, move-to-front, the inverse Burrows-Wheeler transform, runs, and the CRC.
// Memory is laid out by hand. Pages that a block does not reach are never touched, and so cost nothing.

const MAX_BLOCK: u32 = 900000;
const MAX_TABLES: u32 = 6;
const MAX_CODE_BITS: u32 = 20;
const LOOKUP_BITS: u32 = 11;
const SYMBOLS_PER_SELECTOR: u32 = 50;
const BLOCK_MARKER: u64 = 0x314159265359;

// A Huffman table: entries of `symbol << 5 | length` for short codes, then the canonical form for long ones.
const LIMITS: u32 = 2 << LOOKUP_BITS;
const BASES: u32 = LIMITS + 128;
const SORTED: u32 = BASES + 128;
const TABLE_BYTES: u32 = SORTED + 768;

// The transform is undone by following a chain of indexes, and each step misses the cache. So the chain is cut at
// every index that is a multiple of SEGMENT_SPACING, and LANES segments are followed at once.
const LANES: u32 = 16;
const SEGMENT_SHIFT: u32 = 10;
const SEGMENT_SPACING: u32 = 1 << SEGMENT_SHIFT;
const LANE_BYTES: u32 = MAX_BLOCK + 160;

const COUNTS: u32 = 1024;
const RECENT: u32 = COUNTS + 1024;
const LENGTHS: u32 = RECENT + 512;
const LANE_STATES: u32 = LENGTHS + 512;
const SHUFFLES: u32 = LANE_STATES + LANES * 16;
const CRC_TABLES: u32 = SHUFFLES + 32 * 64;
const SEGMENTS: u32 = CRC_TABLES + 16 * 1024;
const SELECTORS: u32 = SEGMENTS + 1024 * 16;
const TABLES: u32 = SELECTORS + 32768;
const BYTES: u32 = TABLES + MAX_TABLES * TABLE_BYTES;
const LINKS: u32 = BYTES + MAX_BLOCK + 1024;
const LANE_OUTPUT: u32 = LINKS + 4 * MAX_BLOCK;
export const INPUT: u32 = LANE_OUTPUT + LANES * LANE_BYTES;
export const INPUT_BYTES: u32 = 8 << 20;
export const OUTPUT: u32 = INPUT + INPUT_BYTES + 4096;
// Five bytes can stand for a run of 259.
const END: u32 = OUTPUT + (MAX_BLOCK / 5) * 259 + 1024;

const CORRUPT: i32 = -1;
const CUT: i32 = -2;
const RANDOMISED: i32 = -3;
const WRONG_CHECKSUM: i32 = -4;

/** The next bit to read, from the start of INPUT. After a block, it is the block's end. */
export let position: u32 = 0;
let endOfInput: u32 = 0;

memory.grow((END >> 16) + 1);
fillCrcTables();
fillShuffles();

/** Tables for 16 bytes at a time. Entries are byte-swapped, so that input words need no swapping. */
function fillCrcTables(): void {
  for (let byte: u32 = 0; byte < 256; byte++) {
    let crc = byte << 24;
    for (let table: u32 = 0; table < 16; table++) {
      for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc >> 31 ? 0x04c11db7 : 0);
      store<u32>(table * 1024 + byte * 4, bswap<u32>(crc), CRC_TABLES);
    }
  }
}

/** For each rank below 32, four swizzles that move it to the front of a list held in two vectors. */
function fillShuffles(): void {
  for (let rank: u32 = 0; rank < 32; rank++) {
    for (let to: u32 = 0; to < 32; to++) {
      const from = to === 0 ? rank : to <= rank ? to - 1 : to;
      const at = rank * 64 + (to >> 4) * 32 + (to & 15);
      store<u8>(at, from < 16 ? from : 0x80, SHUFFLES);
      store<u8>(at, from < 16 ? 0x80 : from - 16, SHUFFLES + 16);
    }
  }
}

function bigEndianAt(byte: u32): u64 {
  const word = v128.load64_zero(byte, INPUT);
  return i64x2.extract_lane(i8x16.shuffle(word, word, 7, 6, 5, 4, 3, 2, 1, 0, 8, 9, 10, 11, 12, 13, 14, 15), 0);
}

/** Gives zeros past the end of the input. */
function readBits(count: u32): u32 {
  const at = position;
  position += count;
  return at > endOfInput ? 0 : <u32>((bigEndianAt(at >> 3) << (at & 7)) >> (64 - count));
}

/** Puts the bytes that the block uses into RECENT, and returns their number. */
function readAlphabet(): u32 {
  const ranges = readBits(16);
  let used: u32 = 0;
  for (let range: u32 = 0; range < 16; range++) {
    const bytes = ranges & (0x8000 >> range) ? readBits(16) : 0;
    for (let byte: u32 = 0; byte < 16; byte++) {
      if (bytes & (0x8000 >> byte)) store<u8>(used++, range * 16 + byte, RECENT);
    }
  }
  return used;
}

function readSelectors(count: u32, tables: u32): bool {
  // A move-to-front list, four bits an entry.
  let order: u32 = 0x543210;
  for (let selector: u32 = 0; selector < count; selector++) {
    let shift: u32 = 0;
    while (readBits(1)) {
      shift += 4;
      if (shift === tables * 4) return false;
    }
    const table = (order >> shift) & 15;
    order = (order & (~15 << shift)) | ((order & ((1 << shift) - 1)) << 4) | table;
    store<u8>(selector, table, SELECTORS);
  }
  return true;
}

function readTable(table: u32, symbols: u32): bool {
  let length = readBits(5);
  for (let symbol: u32 = 0; symbol < symbols; symbol++) {
    while (true) {
      if (length < 1 || length > MAX_CODE_BITS) return false;
      if (!readBits(1)) break;
      length += 1 - 2 * readBits(1);
    }
    store<u8>(symbol, length, LENGTHS);
  }
  memory.fill(table, 0, LIMITS);
  // Codes are aligned to the left of MAX_CODE_BITS bits.
  let code: u32 = 0;
  let sorted: u32 = 0;
  for (length = 1; length <= MAX_CODE_BITS; length++) {
    const spare = MAX_CODE_BITS - length;
    store<u32>(table + length * 4, sorted - (code >> spare), BASES);
    for (let symbol: u32 = 0; symbol < symbols; symbol++) {
      if (<u32>load<u8>(symbol, LENGTHS) !== length || code >> MAX_CODE_BITS) continue;
      store<u16>(table + 2 * sorted++, symbol, SORTED);
      const first = code >> (MAX_CODE_BITS - LOOKUP_BITS);
      const entries: u32 = length <= LOOKUP_BITS ? 1 << (LOOKUP_BITS - length) : 0;
      for (let entry = first; entry < first + entries; entry++) store<u16>(table + entry * 2, (symbol << 5) | length);
      code += 1 << spare;
    }
    store<u32>(table + length * 4, code, LIMITS);
  }
  return true;
}

/** Undoes the Huffman and move-to-front coding into BYTES and COUNTS. Returns the number of bytes. */
function readSymbols(selectors: u32, endSymbol: u32): i32 {
  memory.fill(COUNTS, 0, 1024);
  let front = v128.load(RECENT);
  let second = v128.load(RECENT + 16);
  let size: u32 = 0;
  let runShift: u32 = 0;
  let at = position;
  for (let selector: u32 = 0; selector < selectors && at <= endOfInput; selector++) {
    const table = TABLES + <u32>load<u8>(selector, SELECTORS) * TABLE_BYTES;
    let bits = bigEndianAt(at >> 3) << (at & 7);
    for (let left = SYMBOLS_PER_SELECTOR; left > 0; left--) {
      // Loading the next bits does not wait for this symbol's length.
      const fresh = bigEndianAt(at >> 3) << (at & 7);
      const entry = <u32>load<u16>(table + (<u32>(bits >> (64 - LOOKUP_BITS)) << 1));
      let length = entry & 31;
      let symbol = entry >> 5;
      if (entry === 0) {
        const code = <u32>(bits >> (64 - MAX_CODE_BITS));
        for (length = LOOKUP_BITS + 1; code >= load<u32>(table + length * 4, LIMITS); length++) {
          if (length === MAX_CODE_BITS) return stopAt(at);
        }
        const rank = load<u32>(table + length * 4, BASES) + (code >> (MAX_CODE_BITS - length));
        symbol = load<u16>(table + rank * 2, SORTED);
      }
      bits = fresh << length;
      at += length;
      if (symbol === endSymbol) {
        position = at;
        return size;
      }
      // Symbols 0 and 1 are digits of a run of the front byte. Treating them as rank 0 saves a branch.
      const runMask = <u32>(<i32>(symbol - 2) >> 31);
      const rank = (symbol - 1) & ~runMask;
      const count = ((symbol & runMask) + 1) << (runShift & runMask);
      runShift = (runShift + 1) & runMask;
      if (rank < 32) {
        const shuffles = rank << 6;
        const moved = v128.or(
          v128.swizzle(front, v128.load(shuffles, SHUFFLES)),
          v128.swizzle(second, v128.load(shuffles, SHUFFLES + 16)),
        );
        second = v128.or(
          v128.swizzle(front, v128.load(shuffles, SHUFFLES + 32)),
          v128.swizzle(second, v128.load(shuffles, SHUFFLES + 48)),
        );
        front = moved;
      } else {
        const far = v128.load8_splat(rank, RECENT);
        let from = rank;
        for (; from >= 48; from -= 16) v128.store(from, v128.load(from, RECENT - 16), RECENT - 15);
        v128.store(0, second, RECENT + 16);
        v128.store(from, v128.load(from, RECENT - 16), RECENT - 15);
        second = i8x16.shuffle(front, second, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30);
        front = i8x16.shuffle(far, front, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30);
      }
      if (size + count > MAX_BLOCK) return stopAt(at);
      const byte = <u32>i8x16.extract_lane_u(front, 0);
      const run = i8x16.splat(<i8>byte);
      v128.store(size, run, BYTES);
      for (let written: u32 = 16; written < count; written += 16) v128.store(size + written, run, BYTES);
      store<u32>(byte << 2, load<u32>(byte << 2, COUNTS) + count, COUNTS);
      size += count;
    }
  }
  return stopAt(at);
}

function stopAt(at: u32): i32 {
  position = at;
  return CORRUPT;
}

/** Sorts BYTES by counting. Each link is `next index << 8 | byte`. */
function linkBytes(size: u32): void {
  let total: u32 = 0;
  for (let slot: u32 = 0; slot < 1024; slot += 4) {
    const count = load<u32>(slot, COUNTS);
    store<u32>(slot, total << 2, COUNTS);
    total += count;
  }
  for (let index: u32 = 0; index < size; index++) {
    const byte = <u32>load<u8>(index, BYTES);
    const link = load<u32>(byte << 2, COUNTS);
    store<u32>(byte << 2, link + 4, COUNTS);
    store<u32>(link, (index << 8) | byte, LINKS);
  }
}

/**
 * Follows every segment of the chain. A lane's state is its index, its output and its segment. A segment's record
 * is where its bytes start and end, and the segment after it. Segments are counted so that one starts at `origin`.
 */
function followSegments(size: u32, origin: u32): void {
  const phase = origin & (SEGMENT_SPACING - 1);
  let unstarted = phase;
  let lanesEnd: u32 = 0;
  for (; lanesEnd < LANES * 16 && unstarted < size; lanesEnd += 16, unstarted += SEGMENT_SPACING) {
    startSegment(lanesEnd, unstarted, LANE_OUTPUT + (lanesEnd >> 4) * LANE_BYTES);
  }
  while (lanesEnd > 0) {
    for (let lane: u32 = 0; lane < lanesEnd; lane += 16) {
      const link = load<u32>(load<u32>(lane, LANE_STATES) << 2, LINKS);
      const output = load<u32>(lane, LANE_STATES + 4);
      const next = link >> 8;
      store<u8>(output, link);
      store<u32>(lane, next, LANE_STATES);
      store<u32>(lane, output + 1, LANE_STATES + 4);
      if ((next & (SEGMENT_SPACING - 1)) !== phase) continue;
      const segment = load<u32>(lane, LANE_STATES + 8);
      store<u32>(segment, output + 1, SEGMENTS + 4);
      store<u32>(segment, (next >> SEGMENT_SHIFT) << 4, SEGMENTS + 8);
      if (unstarted < size) {
        startSegment(lane, unstarted, output + 1);
        unstarted += SEGMENT_SPACING;
      } else {
        lanesEnd -= 16;
        v128.store(lane, v128.load(lanesEnd, LANE_STATES), LANE_STATES);
      }
    }
  }
}

function startSegment(lane: u32, index: u32, output: u32): void {
  const segment = (index >> SEGMENT_SHIFT) << 4;
  store<u32>(lane, index, LANE_STATES);
  store<u32>(lane, output, LANE_STATES + 4);
  store<u32>(lane, segment, LANE_STATES + 8);
  store<u32>(segment, output, SEGMENTS);
}

/** Copies the segments to BYTES in order. The chain of periodic text is a short cycle, which is gone round again. */
function joinSegments(size: u32, origin: u32): void {
  let segment = (origin >> SEGMENT_SHIFT) << 4;
  for (let joined: u32 = 0; joined < size; segment = load<u32>(segment, SEGMENTS + 8)) {
    const start = load<u32>(segment, SEGMENTS);
    const length = min(load<u32>(segment, SEGMENTS + 4) - start, size - joined);
    memory.copy(BYTES + joined, start, length);
    joined += length;
  }
}

/** Copies BYTES to OUTPUT, where four equal bytes are followed by a count of further ones. Returns the size. */
function expandRuns(size: u32): u32 {
  let written: u32 = 0;
  for (let at: u32 = 0; at < size; ) {
    const bytes = v128.load(at, BYTES);
    v128.store(written, bytes, OUTPUT);
    const pairs = i8x16.bitmask(i8x16.eq(bytes, v128.load(at, BYTES + 1)));
    const runs = pairs & (pairs >> 1) & (pairs >> 2);
    if (runs === 0 && at + 14 <= size) {
      at += 14;
      written += 14;
      continue;
    }
    const literals = min(<u32>ctz(runs) + 4, size - at);
    v128.store(written, v128.load(at, BYTES + 16), OUTPUT + 16);
    at += literals;
    written += literals;
    if (at === size) break;
    const run = v128.load8_splat(at, BYTES - 1);
    const end = written + <u32>load<u8>(at++, BYTES);
    for (; written < end; written += 16) v128.store(written, run, OUTPUT);
    written = end;
  }
  return written;
}

function crcOfWord(word: u32, tables: u32): u32 {
  return (
    load<u32>(tables + 3072 + ((word & 255) << 2)) ^
    load<u32>(tables + 2048 + ((word >> 6) & 1020)) ^
    load<u32>(tables + 1024 + ((word >> 14) & 1020)) ^
    load<u32>(tables + ((word >> 24) << 2))
  );
}

function checksum(size: u32): u32 {
  let crc: u32 = 0xffffffff;
  let at: u32 = 0;
  for (; at + 16 <= size; at += 16) {
    crc =
      crcOfWord(load<u32>(at, OUTPUT + 12), CRC_TABLES) ^
      crcOfWord(load<u32>(at, OUTPUT + 8), CRC_TABLES + 4096) ^
      crcOfWord(load<u32>(at, OUTPUT + 4), CRC_TABLES + 8192) ^
      crcOfWord(load<u32>(at, OUTPUT) ^ crc, CRC_TABLES + 12288);
  }
  for (; at < size; at++) crc = (crc >> 8) ^ load<u32>(((crc ^ load<u8>(at, OUTPUT)) & 255) << 2, CRC_TABLES);
  return ~bswap<u32>(crc);
}

/** Reads a block's tables and symbols. Returns the number of bytes in BYTES. */
function readBlockBody(): i32 {
  const used = readAlphabet();
  const tables = readBits(3);
  const selectors = readBits(15);
  if (used === 0 || tables < 2 || tables > MAX_TABLES || !readSelectors(selectors, tables)) return CORRUPT;
  for (let table: u32 = 0; table < tables; table++) {
    if (!readTable(TABLES + table * TABLE_BYTES, used + 2)) return CORRUPT;
  }
  return readSymbols(selectors, used + 1);
}

/** Decodes the block whose marker is at a bit of INPUT, to OUTPUT. Returns its size, or a negative code. */
export function decodeBlock(markerBit: u32, inputBytes: u32): i32 {
  position = markerBit + 48;
  endOfInput = inputBytes << 3;
  const expected = readBits(32);
  const isRandomised = readBits(1);
  const origin = readBits(24);
  const size = readBlockBody();
  if (position > endOfInput) return CUT;
  if (size < 0 || origin >= <u32>size) return CORRUPT;
  if (isRandomised) return RANDOMISED;
  linkBytes(size);
  followSegments(size, origin);
  joinSegments(size, origin);
  const written = expandRuns(size);
  return checksum(written) === expected ? written : WRONG_CHECKSUM;
}

/** The first bit of INPUT in a range at which a block marker starts, or -1. */
export function findMarker(fromBit: u32, toBit: u32): i32 {
  for (let at = fromBit; at < toBit; at++) {
    if ((bigEndianAt(at >> 3) << (at & 7)) >> 16 === BLOCK_MARKER) return at;
  }
  return -1;
}
