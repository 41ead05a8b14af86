/**
 * Looks for many words in one pass, 16 bytes at a time. Each word is in one of eight groups. Four tables give, for each
 * half of a word's first two bytes, a bit for every group that has it there, so most places are ruled out at once.
 */

const SPACE: i8 = 32;

@inline
function groupsWith(bytes: v128, low: v128, high: v128): v128 {
  const byLow = i8x16.swizzle(low, v128.and(bytes, i8x16.splat(15)));
  return v128.and(byLow, i8x16.swizzle(high, i8x16.shr_u(bytes, 4)));
}

/** A word ends with its only space, so the comparison stops inside the text. */
@inline
function isAt(word: usize, at: usize): bool {
  for (; load<i8>(word) === load<i8>(at); word++, at++) if (load<i8>(word) === SPACE) return true;
  return false;
}

/** Lists the word that starts here, unless the text has had it already. Returns the end of the list. */
function listWordAt(at: usize, words: usize, count: usize, text: u32, list: usize): usize {
  for (let word: usize = 0; word < count; word++) {
    const entry = words + word * 8;
    if (!isAt(load<u32>(entry), at)) continue;
    if (load<u32>(entry, 4) === text + 1) break;
    store<u32>(entry, text + 1, 4);
    store<u32>(list, text);
    store<u32>(list, word, 4);
    return list + 8;
  }
  return list;
}

/**
 * Lists a text's number and a word's for each word that a text has, and returns the end of the list.
 * `ranges` holds the start and end of each text within `bytes`. The byte on either side of a text is overwritten.
 * `words` holds, for each, its address and room for the last text that had it, which must start as zero.
 */
export function search(
  bytes: usize,
  ranges: usize,
  texts: u32,
  tables: usize,
  words: usize,
  count: usize,
  list: usize,
): usize {
  const firstLow = v128.load(tables);
  const firstHigh = v128.load(tables, 16);
  const secondLow = v128.load(tables, 32);
  const secondHigh = v128.load(tables, 48);
  for (let text: u32 = 0; text < texts; text++) {
    const start = bytes + load<u32>(ranges + text * 8);
    const end = bytes + load<u32>(ranges + text * 8, 4);
    store<i8>(start - 1, SPACE);
    store<i8>(end, SPACE);
    for (let at = start; at < end; at += 16) {
      const afterSpace = i8x16.eq(v128.load(at - 1), i8x16.splat(SPACE));
      const byFirst = groupsWith(v128.load(at), firstLow, firstHigh);
      const groups = v128.and(v128.and(afterSpace, byFirst), groupsWith(v128.load(at, 1), secondLow, secondHigh));
      if (!v128.any_true(groups)) continue;
      for (let places = i8x16.bitmask(i8x16.ne(groups, i8x16.splat(0))); places !== 0; places &= places - 1) {
        const place = at + <usize>ctz(places);
        if (place < end) list = listWordAt(place, words, count, text, list);
      }
    }
  }
  return list;
}
