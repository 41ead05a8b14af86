// A row is a 64-bit head (its pane, then 16 bits of key length), a double, and the key's bytes.
// Rows are stored, so their layout and the hash cannot change without a new version in block-file.ts.
// Every key has 8 readable bytes after it.

const HEADER: usize = 16;
const MAX_KEY: usize = 0xffff;
const MIXER: u64 = 0x9e3779b97f4a7c15;
const MERGED: u32 = 0xffffffff;

// @ts-expect-error: AssemblyScript's decorator
@inline
function lowBytes(word: u64, count: usize): u64 {
  return word & ((<u64>1 << (<u64>count << 3)) - 1);
}

// @ts-expect-error: AssemblyScript's decorator
@inline
function hashOf(key: usize, length: usize): u64 {
  let hash = <u64>length * MIXER;
  let at: usize = 0;
  for (; at + 8 <= length; at += 8) hash = rotl<u64>((hash ^ load<u64>(key + at)) * MIXER, 29);
  hash = (hash ^ lowBytes(load<u64>(key + at), length - at)) * MIXER;
  hash = (hash ^ (hash >> 32)) * MIXER;
  return hash ^ (hash >> 32);
}

// @ts-expect-error: AssemblyScript's decorator
@inline
function areEqual(a: usize, b: usize, length: usize): bool {
  let difference: u64 = 0;
  let at: usize = 0;
  for (; at + 8 <= length; at += 8) difference |= load<u64>(a + at) ^ load<u64>(b + at);
  return (difference | lowBytes(load<u64>(a + at) ^ load<u64>(b + at), length - at)) === 0;
}

// @ts-expect-error: AssemblyScript's decorator
@inline
function writeRow(row: usize, pane: i64, value: f64, key: usize, length: usize): usize {
  // The key's last word ends exactly where the row does. For a short key it lands on the header, which comes after.
  for (let at: usize = 0; at + 8 <= length; at += 8) store<u64>(row + at, load<u64>(key + at), HEADER);
  store<u64>(row + HEADER + length - 8, load<u64>(key + length - 8));
  store<i64>(row, (pane << 16) | <i64>length);
  store<f64>(row, value, 8);
  return row + HEADER + length;
}

/**
 * Sums events with the same key and pane, and writes them as rows in the order of their buckets. Events whose pane
 * is NaN are left out. `ends` gets where each bucket ends, counted from `out`. Gives false if a key is too long.
 */
export function cut(
  events: usize,
  keys: usize,
  lengths: usize,
  panes: usize,
  values: usize,
  bucketOf: usize,
  table: usize,
  slots: usize,
  buckets: usize,
  ends: usize,
  out: usize,
): bool {
  memory.fill(table, 0, slots * 4);
  memory.fill(ends, 0, buckets * 4);
  for (let event: usize = 0; event < events; event++) {
    store<u32>(bucketOf + event * 4, MERGED);
    const pane = load<f64>(panes + event * 8);
    if (pane !== pane) continue;
    const key = load<usize>(keys + event * 4);
    const length = load<usize>(lengths + event * 4);
    if (length > MAX_KEY) return false;
    const hash = hashOf(key, length);
    for (let slot = <usize>hash + <usize>(<i64>pane) * 40503; ; slot++) {
      const entry = table + (slot & (slots - 1)) * 4;
      const other = load<usize>(entry) - 1;
      if (other === <usize>MERGED) {
        const bucket = <usize>(((hash >> 32) * <u64>buckets) >> 32);
        store<usize>(entry, event + 1);
        store<usize>(bucketOf + event * 4, bucket);
        store<usize>(ends + bucket * 4, load<usize>(ends + bucket * 4) + HEADER + length);
        break;
      }
      if (load<usize>(lengths + other * 4) !== length || load<f64>(panes + other * 8) !== pane) continue;
      if (!areEqual(key, load<usize>(keys + other * 4), length)) continue;
      store<f64>(values + other * 8, load<f64>(values + other * 8) + load<f64>(values + event * 8));
      break;
    }
  }
  for (let bucket: usize = 0, start: usize = 0; bucket < buckets; bucket++) {
    const size = load<usize>(ends + bucket * 4);
    store<usize>(ends + bucket * 4, start);
    start += size;
  }
  for (let event: usize = 0; event < events; event++) {
    const bucket = load<u32>(bucketOf + event * 4);
    if (bucket === MERGED) continue;
    const row = out + load<usize>(ends + bucket * 4);
    const pane = <i64>load<f64>(panes + event * 8);
    const length = load<usize>(lengths + event * 4);
    const end = writeRow(row, pane, load<f64>(values + event * 8), load<usize>(keys + event * 4), length);
    store<usize>(ends + bucket * 4, end - out);
  }
  return true;
}

/**
 * Finds the distinct keys of the rows in a range of panes, and gives their number. Each key gets 16 bytes of `groups`:
 * its total, the address of its first row, and its last link. A link is a row's address and the link before, or 0.
 */
export function group(
  rows: usize,
  end: usize,
  fromPane: f64,
  toPane: f64,
  table: usize,
  slots: usize,
  groups: usize,
  links: usize,
): usize {
  memory.fill(table, 0, slots * 4);
  let nextGroup = groups;
  let link = links;
  for (let row = rows, length: usize = 0; row < end; row += HEADER + length) {
    length = <usize>load<u16>(row);
    const pane = <f64>(load<i64>(row) >> 16);
    if (pane < fromPane || pane >= toPane) continue;
    let found: usize = 0;
    for (let slot = <usize>hashOf(row + HEADER, length); ; slot++) {
      const entry = table + (slot & (slots - 1)) * 4;
      found = load<usize>(entry);
      if (found === 0) {
        found = nextGroup;
        nextGroup += 16;
        store<usize>(entry, found);
        store<f64>(found, 0);
        store<u64>(found, <u64>row, 8);
        break;
      }
      const first = load<usize>(found, 8);
      if (<usize>load<u16>(first) === length && areEqual(row + HEADER, first + HEADER, length)) break;
    }
    store<f64>(found, load<f64>(found) + load<f64>(row, 8));
    store<usize>(link, row);
    store<usize>(link, load<usize>(found, 12), 4);
    store<usize>(found, link, 12);
    link += 8;
  }
  return (nextGroup - groups) / 16;
}

/** Writes one row for each group, with its total, and gives their end. */
export function writeTotals(groups: usize, count: usize, pane: f64, out: usize): usize {
  let row = out;
  for (let at = groups; at < groups + count * 16; at += 16) {
    const first = load<usize>(at, 8);
    row = writeRow(row, <i64>pane, load<f64>(at), first + HEADER, <usize>load<u16>(first));
  }
  return row;
}

/** Copies the rows from a pane on, and gives their end. */
export function keep(rows: usize, end: usize, fromPane: f64, out: usize): usize {
  let kept = out;
  for (let row = rows, length: usize = 0; row < end; row += HEADER + length) {
    length = <usize>load<u16>(row);
    const pane = load<i64>(row) >> 16;
    if (<f64>pane >= fromPane) kept = writeRow(kept, pane, load<f64>(row, 8), row + HEADER, length);
  }
  return kept;
}
