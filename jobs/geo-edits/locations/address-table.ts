import { UintList } from '../uint-list.ts';
import { LAST_ADDRESS, NOWHERE, type Ranges } from './range-list.ts';

/** The place of every IPv4 address. Each range runs up to the start of the next, so a gap is a range too. */
export interface AddressTable {
  starts: Uint32Array;
  places: Uint32Array;
  /** The range that holds the first address of each block. It narrows a search to a few ranges. */
  blockRanges: Uint32Array;
  /** An address's block is what remains of it after this shift. */
  blockShift: number;
}

const MAX_BLOCK_BITS = 20;

/** By first address, and the wider of two first, so that a range comes after those that hold it. */
function sortedOrder({ firsts, lasts }: Ranges): Uint32Array {
  const order = new Uint32Array(firsts.length);
  let isSorted = true;
  for (let range = 0; range < order.length; range++) {
    order[range] = range;
    if (range > 0 && firsts[range] <= firsts[range - 1]) isSorted = false;
  }
  return isSorted ? order : order.sort((a, b) => firsts[a] - firsts[b] || lasts[b] - lasts[a] || a - b);
}

/** Fills gaps with `NOWHERE`. Where ranges overlap, the one that starts later wins. */
function coverAllAddresses(ranges: Ranges): Pick<AddressTable, 'starts' | 'places'> {
  const starts = new UintList();
  const places = new UintList();
  const open: number[] = [];
  let next = 0;
  const coverUpTo = (end: number): void => {
    while (next < end) {
      while (open.length > 0 && ranges.lasts[open[open.length - 1]] < next) open.pop();
      const range = open.at(-1);
      starts.push(next);
      places.push(range === undefined ? NOWHERE : ranges.places[range]);
      next = range === undefined ? end : Math.min(end, ranges.lasts[range] + 1);
    }
  };
  for (const range of sortedOrder(ranges)) {
    coverUpTo(ranges.firsts[range]);
    if (open.length > 0 && ranges.lasts[open[open.length - 1]] < next) open.pop();
    open.push(range);
  }
  coverUpTo(LAST_ADDRESS + 1);
  return { starts: starts.view(), places: places.view() };
}

export function addressTableOf(ranges: Ranges): AddressTable {
  const { starts, places } = coverAllAddresses(ranges);
  const blockBits = Math.min(Math.ceil(Math.log2(starts.length + 1)), MAX_BLOCK_BITS);
  const blockShift = 32 - blockBits;
  const blockSize = 2 ** blockShift;
  const blockRanges = new Uint32Array(2 ** blockBits + 1);
  for (let block = 0, range = 0; block < blockRanges.length; block++) {
    while (range + 1 < starts.length && starts[range + 1] <= block * blockSize) range++;
    blockRanges[block] = range;
  }
  return { starts, places, blockRanges, blockShift };
}

/** Replaces each address by its place, and gives the number that have none. */
export function lookUp({ starts, places, blockRanges, blockShift }: AddressTable, addresses: Uint32Array): number {
  let unresolved = 0;
  for (let index = 0; index < addresses.length; index++) {
    const address = addresses[index];
    const block = address >>> blockShift;
    let low = blockRanges[block];
    let high = blockRanges[block + 1];
    while (low < high) {
      const middle = (low + high + 1) >>> 1;
      if (starts[middle] <= address) low = middle;
      else high = middle - 1;
    }
    addresses[index] = places[low];
    if (places[low] === NOWHERE) unresolved++;
  }
  return unresolved;
}
