import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isChosenBy } from '../../../jobs/geo-edits/choose-categories.ts';
import { converted } from '../../../jobs/geo-edits/edits/converted.ts';
import { EditBatch } from '../../../jobs/geo-edits/edits/edit-batch.ts';
import { editsOf, mergeShards, namesOf, placeOf, SHARDS } from '../../../jobs/geo-edits/index/category-index.ts';
import { addressTableOf, lookUp } from '../../../jobs/geo-edits/locations/address-table.ts';
import { LAST_ADDRESS, NOWHERE } from '../../../jobs/geo-edits/locations/range-list.ts';
import { territoriesOf } from '../../../jobs/geo-edits/maps/territories.ts';
import { METRICS } from '../../../jobs/geo-edits/metric.ts';
import { plainNearest } from '../../algorithms/plain-kmeans.ts';
import { editLine } from './inputs.ts';

/** Range `n` is at place `n`. */
const tableOf = (spans) =>
  addressTableOf({
    firsts: Uint32Array.from(spans, ([first]) => first),
    lasts: Uint32Array.from(spans, ([, last]) => last),
    places: Uint32Array.from(spans.keys()),
  });

test('a look-up finds the latest-starting range that holds an address, among gaps and overlaps', () => {
  const address = fc.oneof(
    fc.nat(20),
    fc.integer({ min: 0, max: LAST_ADDRESS }),
    fc.constantFrom(2 ** 31, LAST_ADDRESS),
  );
  const spans = fc.array(
    fc.tuple(address, address).map((ends) => ends.sort((a, b) => a - b)),
    { maxLength: 12 },
  );
  const agrees = fc.property(spans, (ranges) => {
    const probes = [0, ...ranges.flat().flatMap((end) => [end - 1, end, end + 1])].filter(
      (n) => n >= 0 && n <= LAST_ADDRESS,
    );
    const byPriority = [...ranges.keys()].sort(
      (a, b) => ranges[b][0] - ranges[a][0] || ranges[a][1] - ranges[b][1] || b - a,
    );
    const expected = probes.map(
      (n) => byPriority.find((range) => ranges[range][0] <= n && n <= ranges[range][1]) ?? NOWHERE,
    );
    const found = Uint32Array.from(probes);
    expect(lookUp(tableOf(ranges), found)).toBe(expected.filter((place) => place === NOWHERE).length);
    expect([...found]).toEqual(expected);
  });
  fc.assert(agrees, { seed: 1, numRuns: 300 });
});

test('the index counts each pair of edit and category once, however the edits are batched', () => {
  const table = tableOf([0, 1, 2].map((place) => [10 * place, 10 * place + 4]));
  const category = fc.oneof(
    fc.constantFrom('A', 'AB', 'Ä_b', '__proto__'),
    fc.nat(3000).map((n) => `Category_${n}`),
  );
  const run = fc.tuple(fc.nat(30), fc.array(category, { maxLength: 60 }), fc.constantFrom(1, 2, 256, 257, 600));
  const agrees = fc.property(
    fc.array(fc.array(run, { maxLength: 60, size: 'medium' }), { maxLength: 3 }),
    (batches) => {
      const expected = new Map();
      const found = new Map();
      const add = (counts, key, edits) => counts.set(key, (counts.get(key) ?? 0) + edits);
      for (const [address, categories, edits] of batches
        .flat()
        .filter(([address]) => address < 30 && address % 10 < 5)) {
        for (const name of new Set(categories)) add(expected, `${name} ${Math.floor(address / 10)}`, edits);
      }
      const placed = batches.map((runs) => {
        const batch = new EditBatch(3);
        const bytes = Buffer.from(
          runs.map(([address, names, edits]) => editLine(address, names.join(' ')).repeat(edits)).join(''),
        );
        batch.open(bytes);
        converted.read(bytes, batch, () => expect.unreachable());
        return batch.place(table).parts;
      });
      for (let index = 0; index < SHARDS; index++) {
        const [shard] = mergeShards(
          placed.map((parts) => [index, parts[index]]),
          3,
        );
        for (const [n, name] of namesOf(shard).entries()) {
          for (const entry of shard.entries.subarray(shard.bounds[n], shard.bounds[n + 1]))
            add(found, `${name} ${placeOf(entry)}`, editsOf(entry));
        }
      }
      expect([...found].sort().join()).toBe([...expected].sort().join());
    },
  );
  fc.assert(agrees, { seed: 1, numRuns: 25 });
});

test.each([
  ['war', 'Cold_War_(1947)', true],
  ['war', 'Software', false],
  ['war', 'Wars', false],
  ['war', 'Post-war_art', true],
  ['ÉCOLE', 'E\u0301cole_normale', true],
  ['cole', 'École', false],
  ['c++', 'C++_libraries', true],
  ['a.c', 'Abc', false],
  ['new_york', 'People_from_New_York', true],
])('the word %s in %s: %s', (word, category, isFound) => {
  expect(isChosenBy({ words: ['other', word], noWords: [] })(category)).toBe(isFound);
  expect(isChosenBy({ words: [], noWords: [word] })(category)).toBe(!isFound);
});

test.each(['sphere', 'planar'])('territories cover the world, run anticlockwise and end on borders: %s', (name) => {
  const metric = METRICS[name];
  const regions = [
    [50, 10],
    [-20, 175],
    [35, -100],
    [0, 80],
  ].map(([latitude, longitude]) => ({ latitude, longitude }));
  const centres = regions.map(metric.toPoint);
  const territories = territoriesOf(regions, metric);
  const signedArea = (ring) => ring.slice(1).reduce((sum, [x, y], n) => sum + (ring[n][0] * y - x * ring[n][1]) / 2, 0);
  expect(territories.flat().every(([outer]) => signedArea(outer) > 0)).toBe(true);
  expect(territories.flat(2).reduce((sum, ring) => sum + signedArea(ring), 0) / (360 * 180)).toBeCloseTo(1, 3);
  for (const [region, territory] of territories.entries()) {
    const excesses = territory.flat(2).map(([longitude, latitude]) => {
      const point = metric.toPoint({ latitude, longitude });
      return plainNearest(point, [centres[region]]).distance / plainNearest(point, centres).distance;
    });
    expect(Math.max(...excesses)).toBeLessThan(1.02);
  }
});
