import { type Context, type Dataset, InputError, UsageError } from 'rookery';
import { type CachedPoints, type ClusterSum, cachePoints, sumClusters } from './cached-points.ts';
import { assignPoints, packCentres } from './centre-search.ts';
import { firstCentres } from './first-centres.ts';
import { mixedDimensions, type Points, toBlocks } from './point-block.ts';

export interface KMeansOptions {
  /** How many clusters to find. It is not needed with `initialCentres`. */
  k?: number;
  /** Where to start, in place of the seeded k-means|| start. */
  initialCentres?: ArrayLike<number>[];
  /** The most rounds to run: 100 by default. */
  iterations?: number;
  /** Stop after a round in which no centre moves further than this: 0 by default. If `spherical`, it is in degrees. */
  epsilon?: number;
  seed?: number;
  /** Keep centres at length 1, so that points go to the centre at the smallest angle. Points should be that long too. */
  spherical?: boolean;
  /** Called after each round, with the furthest that a centre moved. */
  onRound?(round: number, movement: number): void;
}

export interface KMeansResult {
  /** In the order of `initialCentres`, or else by falling weight. A centre with no points is left out. */
  centres: number[][];
  /** The total weight of the points nearest to each centre. */
  weights: number[];
  rounds: number;
  /** Whether the centres came to rest before the rounds ran out. */
  converged: boolean;
}

const DEFAULT_ITERATIONS = 100;
/** A mean this short, of points of length 1, has no direction but that of rounding errors. */
const MIN_MEAN_LENGTH = 1e-12;

function checkOptions({
  initialCentres,
  k = initialCentres?.length,
  iterations = 0,
  epsilon = 0,
}: KMeansOptions): number {
  if (k === undefined || !Number.isInteger(k) || k < 1)
    throw new UsageError(`k must be a whole number from 1, not ${k}.`);
  if (initialCentres && initialCentres.length !== k) {
    throw new UsageError(`k is ${k}, but there are ${initialCentres.length} initial centres.`);
  }
  if (!(iterations >= 0 && epsilon >= 0)) throw new UsageError('iterations and epsilon must be numbers of 0 or more.');
  return k;
}

function checkCentres(centres: ArrayLike<number>[], dimensions: number): number[][] {
  const lists = centres.map((centre) => Array.from(centre));
  const wrong = lists.find((centre) => centre.length !== dimensions || !centre.every(Number.isFinite));
  if (wrong) throw new InputError(`The centre [${wrong}] must be ${dimensions} finite numbers, as the points are.`);
  return lists;
}

function lengthOf(vector: number[]): number {
  return Math.sqrt(vector.reduce((sum, value) => sum + value * value, 0));
}

function toUnitLength(vector: number[]): number[] | undefined {
  const length = lengthOf(vector);
  return length < MIN_MEAN_LENGTH ? undefined : vector.map((value) => value / length);
}

function gap(a: number[], b: number[], spherical: boolean): number {
  const distance = lengthOf(a.map((value, axis) => value - b[axis]));
  return spherical ? (Math.asin(Math.min(distance / 2, 1)) * 360) / Math.PI : distance;
}

function meanOf({ weight, sum }: ClusterSum, spherical: boolean): number[] | undefined {
  if (weight === 0) return undefined;
  const mean = sum.map((value) => value / weight);
  return spherical ? toUnitLength(mean) : mean;
}

async function startOf(ctx: Context, points: CachedPoints, k: number, options: KMeansOptions): Promise<number[][]> {
  const { initialCentres, seed = 1, spherical } = options;
  const centres = initialCentres
    ? checkCentres(initialCentres, points.dimensions)
    : await firstCentres(ctx, points, k, seed);
  if (!spherical) return centres;
  const firstAxis = Array.from({ length: points.dimensions }, (_, axis) => (axis === 0 ? 1 : 0));
  return centres.map((centre) => toUnitLength(centre) ?? firstAxis);
}

/** Lloyd's rounds. A centre with no points stays where it is, and may win some later. */
async function refine(
  ctx: Context,
  points: CachedPoints,
  start: number[][],
  options: KMeansOptions,
): Promise<KMeansResult> {
  const { iterations = DEFAULT_ITERATIONS, epsilon = 0, spherical = false, onRound } = options;
  const chart = ctx.status.rounds('K-Means', { atMost: iterations });
  let centres = start;
  let sums = await sumClusters(ctx, points, centres);
  let rounds = 0;
  let converged = false;
  while (rounds < iterations && !converged) {
    const moved = centres.map((centre, index) => meanOf(sums[index], spherical) ?? centre);
    const movement = moved.reduce((most, centre, index) => Math.max(most, gap(centre, centres[index], spherical)), 0);
    centres = moved;
    if (movement > 0) sums = await sumClusters(ctx, points, centres);
    converged = movement <= epsilon;
    rounds++;
    chart.report({ [spherical ? 'centre movement (degrees)' : 'centre movement']: movement });
    onRound?.(rounds, movement);
  }
  return { centres, weights: sums.map(({ weight }) => weight), rounds, converged };
}

/**
 * Clusters weighted points of any number of dimensions. They are cached on the workers until it returns. The same
 * points in the same order give the same clusters, however they are partitioned, but for rounding in the sums.
 */
export async function kMeans(ctx: Context, points: Dataset<Points>, options: KMeansOptions): Promise<KMeansResult> {
  const k = checkOptions(options);
  const cached = await cachePoints(points);
  try {
    const start = cached.dimensions > 0 ? await startOf(ctx, cached, k, options) : [];
    if (start.length === 0) throw new InputError('K-Means got no points, or none with a weight above 0.');
    const { centres, weights, rounds, converged } = await refine(ctx, cached, start, options);
    const kept = [...centres.keys()].filter((index) => weights[index] > 0);
    if (!options.initialCentres) kept.sort((a, b) => weights[b] - weights[a]);
    if (kept.length < k) {
      const reason =
        start.length < k ? 'there are no more distinct points' : 'no point is nearest to the other centres';
      ctx.warn(`Found ${kept.length} of the ${k} clusters asked for: ${reason}.`);
    }
    return {
      centres: kept.map((index) => centres[index]),
      weights: kept.map((index) => weights[index]),
      rounds,
      converged,
    };
  } finally {
    cached.blocks.unpersist();
  }
}

/** The index of the nearest centre for each of the points, in order. It runs where it is called, in a task or not. */
export function nearestCentres(points: Iterable<Points>, centres: ArrayLike<number>[]): Int32Array {
  if (centres.length === 0) throw new UsageError('nearestCentres needs at least one centre.');
  const dimensions = centres[0].length;
  const packed = packCentres(checkCentres(centres, dimensions));
  const parts = Array.from(toBlocks(points), (block) => {
    if (block.columns.length !== dimensions) throw mixedDimensions(dimensions, block.columns.length);
    return assignPoints(block, packed).labels;
  });
  const labels = new Int32Array(parts.reduce((size, part) => size + part.length, 0));
  let filled = 0;
  for (const part of parts) {
    labels.set(part, filled);
    filled += part.length;
  }
  return labels;
}
