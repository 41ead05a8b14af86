// The loops that touch every link. Arguments are addresses in this module's memory, or counts of 32-bit words.

function word(array: usize, index: u32): u32 {
  return load<u32>(array + (index << 2));
}

function setWord(array: usize, index: u32, value: u32): void {
  store<u32>(array + (index << 2), value);
}

/** Adds one to a word, and returns what it was. */
function bump(array: usize, index: u32): u32 {
  const before = word(array, index);
  setWord(array, index, before + 1);
  return before;
}

function countsToStarts(counts: usize, length: u32): void {
  let total: u32 = 0;
  for (let i: u32 = 0; i < length; i++) {
    const count = word(counts, i);
    setWord(counts, i, total);
    total += count;
  }
}

/** Sets the bit of each node. */
export function mark(nodes: usize, count: u32, bitmap: usize): void {
  for (let i: u32 = 0; i < count; i++) {
    const node = word(nodes, i);
    setWord(bitmap, node >> 5, word(bitmap, node >> 5) | (1 << node));
  }
}

/** Writes the positions of the nodes whose bits are set, and returns how many there are. */
export function findMarked(nodes: usize, count: u32, bitmap: usize, positions: usize): u32 {
  let found: u32 = 0;
  for (let i: u32 = 0; i < count; i++) {
    const node = word(nodes, i);
    if ((word(bitmap, node >> 5) >> node) & 1) setWord(positions, found++, i);
  }
  return found;
}

/** Counts each node in a byte, which takes a quarter of the cache, and carries into `totals` when it is full. */
export function tally(nodes: usize, count: u32, bytes: usize, totals: usize): void {
  for (let i: u32 = 0; i < count; i++) {
    const node = word(nodes, i);
    const low = <u32>load<u8>(bytes + node) + 1;
    store<u8>(bytes + node, low);
    if (low === 256) setWord(totals, node, word(totals, node) + 256);
  }
}

export function finishTally(size: u32, bytes: usize, totals: usize): void {
  for (let node: u32 = 0; node < size; node++) setWord(totals, node, word(totals, node) + load<u8>(bytes + node));
}

/** Adds to the count of each node's bucket, which is its number without the low `bits`. */
export function countBuckets(nodes: usize, count: u32, bits: u32, counts: usize): void {
  for (let i: u32 = 0; i < count; i++) inline.always(bump(counts, word(nodes, i) >> bits));
}

/** Writes each row's source once for each of its links. */
export function spreadSources(sources: usize, starts: usize, rows: u32, output: usize): void {
  for (let row: u32 = 0; row < rows; row++) {
    for (let link = word(starts, row), end = word(starts, row + 1); link < end; link++) setWord(output, link, word(sources, row));
  }
}

/** Sorts links by the bucket of their owner, of which it keeps the low `bits` in 16. `ends` gets each bucket's end. */
export function scatter(owners: usize, others: usize, count: u32, bits: u32, buckets: u32, ends: usize, rowsOut: usize, othersOut: usize): void {
  memory.fill(ends, 0, buckets << 2);
  countBuckets(owners, count, bits, ends);
  countsToStarts(ends, buckets);
  for (let i: u32 = 0; i < count; i++) {
    const owner = word(owners, i);
    const place = inline.always(bump(ends, owner >> bits));
    store<u16>(rowsOut + (place << 1), owner & ((1 << bits) - 1));
    setWord(othersOut, place, word(others, i));
  }
}

/** Sorts links by their 16-bit row. `ends` gets each row's end. */
export function sortByRow(rows: usize, others: usize, count: u32, rowCount: u32, ends: usize, output: usize): void {
  memory.fill(ends, 0, rowCount << 2);
  for (let i: u32 = 0; i < count; i++) inline.always(bump(ends, load<u16>(rows + (i << 1))));
  countsToStarts(ends, rowCount);
  for (let i: u32 = 0; i < count; i++) setWord(output, inline.always(bump(ends, load<u16>(rows + (i << 1)))), word(others, i));
}

/**
 * Sorts the links of up to 65,536 rows into tiles of 65,536 targets. Rows are renumbered, those with the most links
 * first, and `order` gets the source of each. `ends` gets each tile's end. Returns how many rows have links.
 */
export function tile(sources: usize, starts: usize, rows: u32, targets: usize, tiles: u32, ends: usize, order: usize, output: usize): u32 {
  memory.fill(ends, 0, tiles << 2);
  countBuckets(targets, word(starts, rows), 16, ends);
  countsToStarts(ends, tiles);
  let placed: u32 = 0;
  let below = u32.MAX_VALUE;
  for (let least: u32 = 64; least > 0; least >>= 3) {
    for (let row: u32 = 0; row < rows; row++) {
      const end = word(starts, row + 1);
      let link = word(starts, row);
      if (end - link < least || end - link >= below) continue;
      for (; link < end; link++) {
        const target = word(targets, link);
        setWord(output, inline.always(bump(ends, target >> 16)), (placed << 16) | (target & 0xffff));
      }
      setWord(order, placed++, word(sources, row));
    }
    below = least;
  }
  return placed;
}

function sendOne(link: u32, values: usize, sums: usize): void {
  const sum = sums + ((link & 0xffff) << 3);
  store<f64>(sum, load<f64>(sum) + load<f64>(values + ((link >> 16) << 3)));
}

/** Adds, for each link of a tile, the value of its row to the sum of its target. */
export function send(links: usize, count: u32, values: usize, sums: usize): void {
  let i: u32 = 0;
  for (; i + 4 <= count; i += 4) {
    inline.always(sendOne(word(links, i), values, sums));
    inline.always(sendOne(word(links, i + 1), values, sums));
    inline.always(sendOne(word(links, i + 2), values, sums));
    inline.always(sendOne(word(links, i + 3), values, sums));
  }
  for (; i < count; i++) sendOne(word(links, i), values, sums);
}
