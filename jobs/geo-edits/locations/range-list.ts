import { InputError, sharedCopy } from 'rookery';
import { NameTable, wordsOf } from '../name-table.ts';
import { UintList } from '../uint-list.ts';

/** A place is a distinct pair of coordinates, known by its number. This number stands for none. */
export const NOWHERE = 2 ** 24 - 1;
export const LAST_ADDRESS = 2 ** 32 - 1;

/** Ranges of IPv4 addresses, both ends included, in the order of their file. */
export interface Ranges {
  firsts: Uint32Array;
  lasts: Uint32Array;
  places: Uint32Array;
  /** The latitude and longitude of each place in turn. */
  coordinates: Float64Array;
}

export function isOnEarth(latitude: number, longitude: number): boolean {
  return Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180;
}

/** Gathers ranges, and numbers their places. */
export class RangeList {
  private readonly firsts = new UintList();
  private readonly lasts = new UintList();
  private readonly places = new UintList();
  private readonly placeNumbers = new NameTable();
  private readonly pair = new Float64Array(2);
  private readonly pairBytes = wordsOf(this.pair);

  placeAt(latitude: number, longitude: number): number {
    // Adding 0 turns -0 into 0.
    this.pair[0] = latitude + 0;
    this.pair[1] = longitude + 0;
    const place = this.placeNumbers.numberOf(this.pairBytes, 0, this.pair.byteLength);
    if (place < NOWHERE) return place;
    throw new InputError(`The table of locations has more than the limit of ${NOWHERE} distinct places.`);
  }

  add(first: number, last: number, place: number): void {
    this.firsts.push(first);
    this.lasts.push(last);
    this.places.push(place);
  }

  append({ firsts, lasts, places, coordinates }: Ranges): void {
    const renumbered = new Uint32Array(coordinates.length / 2).map((_, place) =>
      this.placeAt(coordinates[2 * place], coordinates[2 * place + 1]),
    );
    this.firsts.append(firsts);
    this.lasts.append(lasts);
    for (let range = 0; range < places.length; range++) {
      this.places.push(places[range] === NOWHERE ? NOWHERE : renumbered[places[range]]);
    }
  }

  toRanges(): Ranges {
    return {
      firsts: sharedCopy(this.firsts.view()),
      lasts: sharedCopy(this.lasts.view()),
      places: sharedCopy(this.places.view()),
      coordinates: new Float64Array(this.placeNumbers.bytes()),
    };
  }
}
