const DIGIT_BITS = 11;
const DIGITS = 1 << DIGIT_BITS;

/** The indexes of `ranks` in rising order of rank. Equal ranks keep their order. */
export function radixOrder(ranks: Uint32Array): Uint32Array {
  const { length } = ranks;
  let order = new Uint32Array(length);
  for (let index = 0; index < length; index++) order[index] = index;
  if (length < DIGITS / 8) return order.sort((a, b) => ranks[a] - ranks[b] || a - b);
  let sorted = ranks.slice();
  let nextOrder = new Uint32Array(length);
  let nextSorted = new Uint32Array(length);
  for (let shift = 0; shift < 32; shift += DIGIT_BITS) {
    distribute(sorted, order, nextSorted, nextOrder, shift);
    [sorted, nextSorted, order, nextOrder] = [nextSorted, sorted, nextOrder, order];
  }
  return order;
}

function distribute(
  ranks: Uint32Array,
  order: Uint32Array,
  nextRanks: Uint32Array,
  nextOrder: Uint32Array,
  shift: number,
): void {
  const starts = new Int32Array(DIGITS + 1);
  for (let index = 0; index < ranks.length; index++) starts[((ranks[index] >>> shift) & (DIGITS - 1)) + 1]++;
  for (let digit = 0; digit < DIGITS; digit++) starts[digit + 1] += starts[digit];
  for (let index = 0; index < ranks.length; index++) {
    const place = starts[(ranks[index] >>> shift) & (DIGITS - 1)]++;
    nextRanks[place] = ranks[index];
    nextOrder[place] = order[index];
  }
}
