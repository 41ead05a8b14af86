import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { listRivals } from '../../algorithms/kmeans/cell-rivals.ts';
import { sortIntoCells } from '../../algorithms/kmeans/cells.ts';
import { assignPoints, packCentres, sumByCentre } from '../../algorithms/kmeans/centre-search.ts';
import { nearestCentres, seededRandom } from '../../library.ts';
import { useCluster } from '../support/cluster.ts';
import { plainLloyd, plainNearest, plainSums } from './plain-kmeans.ts';

const closeTo = (centres) => centres.map((centre) => centre.map((value) => expect.closeTo(value, 9)));

function randomPoints(seed, count, dimensions, coordinate = (random) => random() * 100) {
  const random = seededRandom(seed);
  return Array.from({ length: count }, () => ({
    point: Array.from({ length: dimensions }, () => coordinate(random)),
    weight: Math.floor(random() * 4),
  }));
}

describe('the kernel', () => {
  test('agrees with a plain loop at every size, width and precision, ties included', () => {
    const shapes = fc.record({
      seed: fc.nat(),
      count: fc.oneof(fc.nat(40), fc.constantFrom(8191, 8193, 17_000)),
      dimensions: fc.constantFrom(1, 2, 3, 4, 9),
      k: fc.integer({ min: 1, max: 9 }),
      type: fc.constantFrom(Float32Array, Float64Array),
      isWeighted: fc.boolean(),
    });
    const agrees = fc.property(shapes, ({ seed, count, dimensions, k, type, isWeighted }) => {
      // Small whole numbers are exact in 32 bits, and tie often.
      const whole = (random) => Math.floor(random() * 21) - 10;
      const points = randomPoints(seed, count, dimensions, whole).map((p) => (isWeighted ? p : { ...p, weight: 1 }));
      const centres = randomPoints(seed + 1, k, dimensions, whole).map(({ point }) => point);
      const block = {
        columns: centres[0].map((_, axis) => type.from(points, ({ point }) => point[axis])),
        weights: isWeighted ? Float64Array.from(points, ({ weight }) => weight) : undefined,
      };
      const { labels, distances } = assignPoints(block, packCentres(centres));
      const nearest = points.map(({ point }) => plainNearest(point, centres));
      expect(labels.join()).toBe(nearest.map(({ label }) => label).join());
      expect(distances.join()).toBe(nearest.map(({ distance }) => distance).join());
      expect([...sumByCentre([block], packCentres(centres), dimensions)]).toEqual(plainSums(points, centres).flat());
    });
    fc.assert(agrees, { seed: 1, numRuns: 80 });
  });

  test('sums 32-bit points in 64 bits', () => {
    const columns = [new Float32Array(1001).fill(1).fill(2 ** 30, 0, 1)];
    expect([...sumByCentre([{ columns }], packCentres([[0]]), 1)]).toEqual([1001, 2 ** 30 + 1000]);
  });

  test('refuses coordinates whose distances would not fit in 32 bits', () => {
    const labelsAt = (size) => [...nearestCentres([{ columns: [Float32Array.of(size, -size)] }], [[-size], [size]])];
    expect(labelsAt(9e18)).toEqual([1, 0]);
    expect(() => labelsAt(1e20)).toThrow('Scale the points down');
  });

  test('nearestCentres takes every form of point, in order', () => {
    const points = [[9], { columns: [Float32Array.of(1, 8)] }, { point: [2], weight: 3 }];
    expect([...nearestCentres(points, [[0], [10]])]).toEqual([1, 0, 1, 0]);
  });
});

describe('points in cells', () => {
  const SPREADS = {
    even: (random) => random() * 100,
    ties: (random) => Math.floor(random() * 21) - 10,
    outliers: (random) => (random() < 0.001 ? 1e9 : 1) * (random() - 0.5),
    'too close for 32 bits': (random) => 1e6 + random() * 2,
    'too small for 32 bits': (random) => random() * 1e-22,
    'one place': () => 7,
  };

  test('are left to one centre, unless a border crosses the cell', () => {
    const centres = Float64Array.of(0, 0, 10, 0, 0, 10);
    const rivalsOf = (...box) => {
      const rivals = new Int32Array(3);
      return [...rivals.subarray(0, listRivals(Float64Array.from(box), 0, centres, 2, rivals))];
    };
    expect([rivalsOf(7, 9, 0, 2), rivalsOf(4, 6, 0, 2), rivalsOf(4, 6, 4, 6)]).toEqual([[1], [0, 1], [0, 1, 2]]);
  });

  test.each(Object.keys(SPREADS))('go to the same centres as without them: %s', (spread) => {
    const shapes = fc.record({
      seed: fc.nat(),
      dimensions: fc.constantFrom(1, 2, 3),
      k: fc.constantFrom(1, 2, 15, 60),
      type: fc.constantFrom(Float32Array, Float64Array),
      isWeighted: fc.boolean(),
    });
    const agrees = fc.property(shapes, ({ seed, dimensions, k, type, isWeighted }) => {
      const random = seededRandom(seed);
      const values = (length, valueType = type) => new valueType(length).map(() => SPREADS[spread](random));
      const block = {
        columns: Array.from({ length: dimensions }, () => values(40_000)),
        weights: isWeighted ? new Float64Array(40_000).map(() => Math.floor(random() * 1000)) : undefined,
      };
      const centres = values(k * dimensions, Float64Array);
      const sorted = sortIntoCells(block);
      expect(sorted.cells.order.every((from, to) => sorted.columns[0][to] === block.columns[0][from])).toBe(true);
      const [found, expected] = [sorted, block].map((each) => sumByCentre([each], centres, dimensions));
      for (const [index, sum] of expected.entries()) {
        if (index % (dimensions + 1) === 0) expect(found[index]).toBe(sum);
        else expect(Math.abs(found[index] - sum)).toBeLessThanOrEqual(Math.abs(sum) * 1e-9);
      }
    });
    fc.assert(agrees, { seed: 2, numRuns: 20 });
  });

  test('have the same sums to the last bit, whether or not a cell lies on a border', () => {
    const random = seededRandom(3);
    const sorted = sortIntoCells({ columns: [0, 1].map(() => new Float64Array(40_000).map(random)) });
    // A twin never wins a point, but cannot be ruled out of any cell.
    const alone = sumByCentre([sorted], Float64Array.of(0.5, 0.5), 2);
    expect([...sumByCentre([sorted], Float64Array.of(0.5, 0.5, 0.5, 0.5), 2)]).toEqual([...alone, 0, 0, 0]);
  });
});

describe('kMeans', () => {
  const cluster = useCluster({ workers: 2 });
  const kMeans = (points, options, partitions = 3) =>
    cluster.run(
      (ctx, input, { kMeans }) => kMeans(ctx, ctx.parallelize(input.points, input.partitions), input.options),
      {
        points,
        options,
        partitions,
      },
    );

  test('starts and ends alike whether or not the points are enough to be sorted into cells', async () => {
    const points = randomPoints(4, 70_000, 2);
    const sorted = await kMeans(points, { k: 5, iterations: 300 }, 2);
    const unsorted = await kMeans(points, { k: 5, iterations: 300 }, 4);
    expect(sorted).toEqual({ ...unsorted, centres: closeTo(unsorted.centres), converged: true });
  });

  test("matches a plain Lloyd's loop from the same start", async () => {
    const points = randomPoints(1, 2000, 5);
    const initialCentres = points.slice(0, 7).map(({ point }) => point);
    const { centres, weights } = plainLloyd(points, initialCentres, 6);
    const result = await kMeans(points, { initialCentres, iterations: 6 });
    expect(result).toEqual({ centres: closeTo(centres), weights, rounds: 6, converged: false });
  });

  test('starts the same way however the points are partitioned, and another way from another seed', async () => {
    const points = randomPoints(2, 1500, 2);
    const start = (seed, partitions) => kMeans(points, { k: 12, seed, iterations: 0 }, partitions);
    const first = await start(5, 1);
    expect(await start(5, 7)).toEqual(first);
    expect((await start(6, 1)).centres).not.toEqual(first.centres);
  });

  test('finds small, distant clusters beside a large one', async () => {
    const crowd = randomPoints(3, 3000, 2, (random) => random()).map(({ point }) => point);
    const outposts = [1, 2, 3, 4].flatMap((n) => Array(n).fill([1000 * n, -500]));
    expect(await kMeans([...crowd, ...outposts], { k: 5 })).toMatchObject({
      weights: [3000, 4, 3, 2, 1],
      converged: true,
    });
  });

  test('gives fewer clusters and a warning where there are too few distinct points', async () => {
    const result = await kMeans(
      [
        [0, 0],
        [0, 0],
        [0, 0],
        [1, 1],
      ],
      { k: 3 },
    );
    expect(result).toMatchObject({
      centres: [
        [0, 0],
        [1, 1],
      ],
      weights: [3, 1],
    });
    expect(cluster.log).toContain('Found 2 of the 3 clusters');
  });

  test('leaves out a centre that wins no points, and keeps one whose points cancel out on the sphere', async () => {
    expect((await kMeans([[1], [3]], { initialCentres: [[100], [0]] })).centres).toEqual([[2]]);
    expect(cluster.log).toContain('no point is nearest');
    expect(
      (
        await kMeans(
          [
            [0, 1],
            [0, -1],
          ],
          { initialCentres: [[-5, 0]], spherical: true },
        )
      ).centres,
    ).toEqual([[-1, 0]]);
  });

  test('stops once no centre moves further than epsilon', async () => {
    const points = randomPoints(4, 500, 2);
    const [exact, loose] = [await kMeans(points, { k: 6 }), await kMeans(points, { k: 6, epsilon: 1000 })];
    expect([exact.converged, loose.converged, loose.rounds]).toEqual([true, true, 1]);
    expect(plainLloyd(points, exact.centres, 1).centres).toEqual(closeTo(exact.centres));
  });

  test.each([
    [[], { k: 2 }, 'no points'],
    [[{ point: [1], weight: 0 }], { k: 2 }, 'none with a weight'],
    [[[1], [1, 2]], { k: 1 }, 'of 1 and of 2 dimensions'],
    [[['1']], { k: 1 }, 'the text "1"'],
    [[[null]], { k: 1 }, 'finite numbers'],
    [[[1], [-1e200]], { k: 1 }, 'a coordinate of -1e+200'],
    [[7], { k: 1 }, 'the record 7'],
    [[{ point: [1], weight: -1 }], { k: 1 }, 'weights of 0 or more'],
    [[{ columns: [[1]] }], { k: 1 }, 'Float32Array'],
    [[[1]], { k: 0 }, 'k must be'],
    [[[1]], { initialCentres: [[1, 2]] }, 'must be 1 finite'],
  ])('refuses %j with %j', async (points, options, message) => {
    await expect(kMeans(points, options)).rejects.toThrow(message);
  });

  test('losing a worker between rounds changes nothing', async () => {
    const job = `import { kMeans } from 'rookery';
      export default async (ctx) => {
        const points = ctx.range(0, 20_000, 1, 4).map((n) => [Math.sin(n) * n, Math.cos(n * n)]);
        const [worker] = await ctx.range(1).map(() => process.pid).collect();
        const options = { k: 9, iterations: 8 };
        const onRound = (round) => round === 3 && process.kill(worker, 'SIGKILL');
        return [await kMeans(ctx, points, options), await kMeans(ctx, points, { ...options, onRound })];
      };`;
    const [calm, disturbed] = await cluster.runSource(job);
    expect(cluster.log).toMatch(/Lost worker/);
    expect(calm.rounds).toBe(8);
    expect(disturbed).toEqual(calm);
  });
});
