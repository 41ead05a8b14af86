/** Clusters the places of the chosen categories, each weighted by its points. */
import { type Context, type Dataset, kMeans, nearestCentres, type PointBlock, sharedArray } from 'rookery';
import { editsOf, placeOf, type Shard } from './index/category-index.ts';
import { METRICS, type MetricName, type Position, positionOf } from './metric.ts';

export interface RegionOptions {
  k: number;
  iterations: number;
  /** In degrees. */
  epsilon: number;
  seed: number;
  metric: MetricName;
  start?: Position[];
}

/** The places that have any points, and what is known of each. */
export interface Places {
  places: Uint32Array;
  points: Float64Array;
  regions: Int32Array;
}

export interface Regions {
  centres: Position[];
  /** Of each region. */
  points: number[];
  rounds: number;
  places: Places[];
}

/** Places are clustered in slices, one to a partition. The size is fixed so that sums always run in the same order. */
const SLICE_PLACES = 32_768;

interface Slice extends Required<PointBlock> {
  places: Uint32Array;
}

function pointsBySlice({ entries }: Shard, placeCount: number): [number, Float64Array][] {
  const points = new Float64Array(placeCount);
  for (let at = 0; at < entries.length; at++) points[placeOf(entries[at])] += editsOf(entries[at]);
  return Array.from({ length: Math.ceil(placeCount / SLICE_PLACES) }, (_, slice) => [
    slice,
    points.subarray(slice * SLICE_PLACES, (slice + 1) * SLICE_PLACES),
  ]);
}

function sliceOf(
  parts: Iterable<[number, Float64Array]>,
  slice: number,
  coordinates: Float64Array,
  metricName: MetricName,
): Slice {
  const metric = METRICS[metricName];
  const points = new Float64Array(SLICE_PLACES);
  for (const [, part] of parts) for (let offset = 0; offset < part.length; offset++) points[offset] += part[offset];
  const offsets = [...points.keys()].filter((offset) => points[offset] > 0);
  const places = Uint32Array.from(offsets, (offset) => slice * SLICE_PLACES + offset);
  const columns = Array.from({ length: metric.dimensions }, () => sharedArray(Float64Array, places.length));
  for (const [index, place] of places.entries()) {
    for (const [axis, value] of metric.toPoint(positionOf(coordinates, place)).entries()) columns[axis][index] = value;
  }
  return { places, columns, weights: Float64Array.from(offsets, (offset) => points[offset]) };
}

export async function findRegions(
  ctx: Context,
  shards: Dataset<Shard>,
  coordinates: Float64Array,
  options: RegionOptions,
): Promise<Regions> {
  const { k, iterations, epsilon, seed, start, metric: metricName } = options;
  const metric = METRICS[metricName];
  const placeCount = coordinates.length / 2;
  const allCoordinates = ctx.broadcast(coordinates);
  const slices = shards
    .flatMap((shard) => pointsBySlice(shard, placeCount))
    .partitionBy(Math.ceil(placeCount / SLICE_PLACES), (slice) => slice)
    .mapPartitions((parts, task) => [sliceOf(parts, task.partition, allCoordinates.value, metricName)])
    .cache();

  const { centres, weights, rounds, converged } = await kMeans(ctx, slices, {
    k,
    iterations,
    seed,
    epsilon,
    spherical: metric.isSpherical,
    initialCentres: start?.map(metric.toPoint),
  });
  if (!converged && rounds > 0)
    ctx.warn(`The centres were still moving after round ${rounds}. Raise --iterations to go on.`);

  const places = await slices
    .map(
      (slice): Places => ({ places: slice.places, points: slice.weights, regions: nearestCentres([slice], centres) }),
    )
    .collect();
  return { centres: centres.map(metric.toPosition), points: weights, rounds, places };
}
