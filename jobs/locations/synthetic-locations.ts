import { seededRandom } from 'rookery';
import { BLOCK_ADDRESSES, END_OF_UNICAST, planAddresses } from './address-plan.ts';
import { AREAS, type City } from './cities.ts';
import { landTest } from './land.ts';

const MAX_TOWNS = 120_000;
const RANGES_PER_TOWN = 5;
/** The mean distance of a town from its city, in degrees. */
const TOWN_SPREAD = 2.2;
const TRIES_FOR_LAND = 20;
const UNKNOWN_SHARE = 0.01;
const GAP_SHARE = 0.005;
const UNKNOWN = '"-","-","-","-","0.000000","0.000000","-"';
const ROWS_PER_PIECE = 4096;

/** For each city, the last seven columns of its own row and then of its towns' rows. */
function townsOf(count: number, random: () => number): Map<City, string[]> {
  const isLand = landTest();
  const countries = new Intl.DisplayNames('en', { type: 'region' });
  const cities = AREAS.flatMap((area) => area.cities);
  const totalWeight = cities.reduce((total, city) => total + city[4], 0);
  const near = (latitude: number, longitude: number): number[] => {
    for (let tries = 0; tries < TRIES_FOR_LAND; tries++) {
      const [distance, angle] = [-TOWN_SPREAD * Math.log(1 - random()), 2 * Math.PI * random()];
      const east = (distance * Math.cos(angle)) / Math.cos((latitude * Math.PI) / 180);
      const town = [latitude + distance * Math.sin(angle), longitude + east];
      if (isLand(town[0], town[1])) return town;
    }
    return [latitude, longitude];
  };
  const rowsOf = ([name, code, latitude, longitude, weight]: City): string[] =>
    Array.from({ length: Math.ceil((count * weight) / totalWeight) }, (_, town) => {
      const position = town === 0 ? [latitude, longitude] : near(latitude, longitude);
      const names = [code, countries.of(code), `${name} area`, town === 0 ? name : `Town ${town}, ${name}`];
      return [...names, ...position.map((degrees) => degrees.toFixed(6)), 10_000 + town]
        .map((field) => `"${field}"`)
        .join();
    });
  return new Map(cities.map((city) => [city, rowsOf(city)]));
}

/** A table in the layout of IP2Location DB9, with unknown ranges and gaps, a piece at a time. */
export function* syntheticLocations(ranges: number, seed: number): Generator<string> {
  const random = seededRandom(seed);
  const plan = planAddresses();
  const towns = townsOf(Math.min(ranges / RANGES_PER_TOWN, MAX_TOWNS), random);
  const meanSize = END_OF_UNICAST / ranges;
  let piece = '';
  for (let range = 1, first = 0; range <= ranges; range++) {
    const next = range === ranges ? END_OF_UNICAST : Math.floor((range + 0.9 * (random() - 0.5)) * meanSize);
    const last = random() < GAP_SHARE ? Math.floor((first + next) / 2) : next - 1;
    const city = plan[Math.floor((first + last) / 2 / BLOCK_ADDRESSES)];
    const choices = city && random() >= UNKNOWN_SHARE ? towns.get(city) : undefined;
    // Cubing favours the city itself and its first few towns.
    piece += `"${first}","${last}",${choices?.[Math.floor(random() ** 3 * choices.length)] ?? UNKNOWN}\r\n`;
    first = next;
    if (range % ROWS_PER_PIECE !== 0) continue;
    yield piece;
    piece = '';
  }
  yield piece;
}
