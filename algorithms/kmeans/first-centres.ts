/**
 * The start of K-Means, by k-means|| (Bahmani and others, 2012). A few passes draw candidates, favouring points far
 * from those drawn before. The driver weighs each candidate by the points nearest to it, and clusters the candidates.
 */
import { type Context, seededRandom } from 'rookery';
import { type CachedPoints, sumClusters, unpackSums } from './cached-points.ts';
import type { SortedBlock } from './cells.ts';
import { assignPoints, packCentres, sumByCentre } from './centre-search.ts';
import { blockOf, type PointBlock, pointAt, sizeOf, type WeightedPoint } from './point-block.ts';

/** A point in a race. Its time is exponential with its chance as the rate, so the first few are a weighted sample. */
interface Runner {
  point: number[];
  time: number;
}

const SAMPLING_PASSES = 5;
const DRAWS_PER_CLUSTER = 2;
/** The driver clusters the candidates this many times, and keeps the best result. */
const ATTEMPTS = 5;
const ROUNDS_PER_ATTEMPT = 10;

/** A number in (0, 1) that depends on a point's position in the dataset, and not on how that is partitioned. */
function chanceAt(position: number, salt: number): number {
  let bits = Math.imul(position ^ salt, 0x9e3779b1);
  bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (((bits ^ (bits >>> 16)) >>> 0) + 0.5) / 2 ** 32;
}

/** The first runners at distinct places. */
function winners(runners: Runner[], count: number): Runner[] {
  const byPlace = new Map<string, Runner>();
  for (const runner of runners.toSorted((a, b) => a.time - b.time)) {
    const place = runner.point.join();
    if (byPlace.size < count && !byPlace.has(place)) byPlace.set(place, runner);
  }
  return [...byPlace.values()];
}

function race(
  blocks: Iterable<SortedBlock>,
  drawn: Float64Array,
  count: number,
  first: number,
  salt: number,
): Runner[] {
  let runners: Runner[] = [];
  let timeToBeat = Number.POSITIVE_INFINITY;
  let blockStart = first;
  for (const block of blocks) {
    const distances = drawn.length > 0 ? assignPoints(block, drawn).distances : undefined;
    for (let index = 0, size = sizeOf(block); index < size; index++) {
      const rate = (block.weights?.[index] ?? 1) * (distances?.[index] ?? 1);
      const chance = chanceAt(blockStart + (block.cells?.order[index] ?? index), salt);
      // The time is at least `chance / rate`, which rules out nearly every point without a logarithm.
      if (rate === 0 || chance > timeToBeat * rate) continue;
      runners.push({ point: pointAt(block, index), time: -Math.log1p(-chance) / rate });
      if (runners.length < 4 * count) continue;
      runners = winners(runners, count);
      timeToBeat = runners[count - 1]?.time ?? timeToBeat;
    }
    blockStart += sizeOf(block);
  }
  return winners(runners, count);
}

/** Distinct points: at least `k`, unless the dataset has fewer. */
async function drawCandidates(
  ctx: Context,
  points: CachedPoints,
  k: number,
  random: () => number,
): Promise<number[][]> {
  const { blocks, firstIndexes } = points;
  const count = DRAWS_PER_CLUSTER * k;
  let candidates: number[][] = [];
  for (let pass = 0; pass < SAMPLING_PASSES; pass++) {
    const drawn = ctx.broadcast(packCentres(candidates));
    const salt = Math.floor(random() * 2 ** 32);
    const runners = await blocks
      .mapPartitions((rows, task) => race(rows, drawn.value, count, firstIndexes[task.partition], salt))
      .collect();
    candidates = candidates.concat(winners(runners, count).map(({ point }) => point));
    if (runners.length < count) break;
  }
  return candidates;
}

function total(values: number[]): number {
  return values.reduce((sum, value) => sum + value, 0);
}

function drawIndex(chances: number[], random: () => number): number {
  let remaining = random() * total(chances);
  for (const [index, chance] of chances.entries()) {
    remaining -= chance;
    if (remaining < 0) return index;
  }
  return chances.findLastIndex((chance) => chance > 0);
}

/** Each candidate's weight times its squared distance from the nearest centre. */
function costsOf(candidates: Required<PointBlock>, centres: number[][]): number[] {
  const { distances } = assignPoints(candidates, packCentres(centres));
  return Array.from(distances, (distance, index) => distance * candidates.weights[index]);
}

/** Greedy k-means++: each centre is the best of a few draws. */
function spreadCentres(candidates: Required<PointBlock>, k: number, random: () => number): number[][] {
  const draws = 2 + Math.floor(Math.log(k));
  const centres = [pointAt(candidates, drawIndex([...candidates.weights], random))];
  let costs = costsOf(candidates, centres);
  while (centres.length < k && total(costs) > 0) {
    const trials = Array.from({ length: draws }, () => {
      const centre = pointAt(candidates, drawIndex(costs, random));
      return { centre, costs: costsOf(candidates, [centre]).map((cost, index) => Math.min(cost, costs[index])) };
    });
    const best = trials.reduce((a, b) => (total(b.costs) < total(a.costs) ? b : a));
    centres.push(best.centre);
    costs = best.costs;
  }
  return centres;
}

function clusterCandidates(points: WeightedPoint[], k: number, random: () => number): number[][] {
  const candidates = blockOf(points);
  const dimensions = candidates.columns.length;
  const attempts = Array.from({ length: ATTEMPTS }, () => {
    let centres = spreadCentres(candidates, k, random);
    for (let round = 0; round < ROUNDS_PER_ATTEMPT; round++) {
      const sums = unpackSums(sumByCentre([candidates], packCentres(centres), dimensions), dimensions);
      centres = sums.map(({ weight, sum }, index) =>
        weight > 0 ? sum.map((value) => value / weight) : centres[index],
      );
    }
    return { centres, cost: total(costsOf(candidates, centres)) };
  });
  return attempts.reduce((a, b) => (b.cost < a.cost ? b : a)).centres;
}

/** `k` centres, or one for each distinct point if there are fewer. */
export async function firstCentres(ctx: Context, points: CachedPoints, k: number, seed: number): Promise<number[][]> {
  const random = seededRandom(seed);
  const candidates = await drawCandidates(ctx, points, k, random);
  if (candidates.length <= k) return candidates;
  const sums = await sumClusters(ctx, points, candidates);
  const weighted = candidates.map((point, index) => ({ point, weight: sums[index].weight }));
  return clusterCandidates(weighted, k, random);
}
