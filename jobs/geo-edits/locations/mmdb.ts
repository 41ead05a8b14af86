/** Reads the IPv4 ranges of a MaxMind database. */
import { Reader } from 'mmdb-lib';
import { InputError } from 'rookery';
import { isOnEarth, LAST_ADDRESS, NOWHERE, RangeList, type Ranges } from './range-list.ts';

/** Decoded records are kept, since many networks share each one. The cache is emptied when it has this many. */
const MAX_CACHED_RECORDS = 500_000;

function dotted(address: number): string {
  return `${address >>> 24}.${(address >>> 16) & 255}.${(address >>> 8) & 255}.${address & 255}`;
}

/** Coordinates are under `location`, or at the top level. Unknown ones are left out, or written as 0,0. */
function placeOf(record: unknown, ranges: RangeList): number {
  const { latitude, longitude } = Object(Object(record).location ?? record);
  if (typeof latitude !== 'number' || typeof longitude !== 'number' || !isOnEarth(latitude, longitude)) return NOWHERE;
  return latitude === 0 && longitude === 0 ? NOWHERE : ranges.placeAt(latitude, longitude);
}

/** A look-up also gives the size of the network that it found, which says where the next one starts. */
function walk(bytes: Buffer): Ranges {
  const cache = new Map();
  const reader = new Reader(bytes, { cache });
  const ranges = new RangeList();
  for (let first = 0; first <= LAST_ADDRESS; ) {
    const [record, prefixBits] = reader.getWithPrefixLength(dotted(first));
    const size = 2 ** (32 - prefixBits);
    if (record) ranges.add(first, first + size - 1, placeOf(record, ranges));
    if (cache.size > MAX_CACHED_RECORDS) cache.clear();
    first += size;
  }
  return ranges.toRanges();
}

export function readMmdb(name: string, bytes: Buffer): Ranges {
  let ranges: Ranges;
  try {
    ranges = walk(bytes);
  } catch (error) {
    throw new InputError(`${name} is a cut or corrupt MaxMind database (${(error as Error).message}).`);
  }
  if (ranges.coordinates.length > 0) return ranges;
  throw new InputError(`${name} has no coordinates for IPv4 addresses. Use a City edition, not a Country or ASN one.`);
}
