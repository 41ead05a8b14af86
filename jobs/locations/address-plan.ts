/** Which city each block of addresses belongs to. It has no seed, so any synthetic edits fit any synthetic table. */
import { seededRandom } from 'rookery';
import { AREAS, type City } from './cities.ts';

export const BLOCK_ADDRESSES = 2 ** 20;
const BLOCKS = 2 ** 32 / BLOCK_ADDRESSES;
const FIRST_MULTICAST_OCTET = 224;
const RESERVED_OCTETS = [0, 10, 127];

/** The city of each block, or undefined for a reserved one. */
export function planAddresses(): (City | undefined)[] {
  const random = seededRandom(0);
  const tickets = AREAS.flatMap(({ cities }) => cities).flatMap((city) => Array<City>(city[4]).fill(city));
  return Array.from({ length: BLOCKS }, (_, block) => {
    const octet = (block * BLOCK_ADDRESSES) >>> 24;
    const isReserved = octet >= FIRST_MULTICAST_OCTET || RESERVED_OCTETS.includes(octet);
    return isReserved ? undefined : tickets[Math.floor(random() * tickets.length)];
  });
}

/** The addresses from here up are reserved. */
export const END_OF_UNICAST = FIRST_MULTICAST_OCTET * 2 ** 24;
