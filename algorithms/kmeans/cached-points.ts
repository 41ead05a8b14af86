import type { Context, Dataset } from 'rookery';
import { type SortedBlock, sortIntoCells } from './cells.ts';
import { packCentres, sumByCentre } from './centre-search.ts';
import { mixedDimensions, type Points, sizeOf, toBlocks } from './point-block.ts';

/** Points that have been checked, and are held on the workers. */
export interface CachedPoints {
  blocks: Dataset<SortedBlock>;
  /** 0 if there are no points. */
  dimensions: number;
  /** How many points come before each partition. */
  firstIndexes: number[];
}

/** The points that are nearest to one centre. */
export interface ClusterSum {
  weight: number;
  /** Of the weighted points, on each axis. */
  sum: number[];
}

export async function cachePoints(points: Dataset<Points>): Promise<CachedPoints> {
  const blocks = points.mapPartitions(toBlocks).map(sortIntoCells).cache();
  const shapes = await blocks.map((block) => [sizeOf(block), block.columns.length]).collectPartitions();
  const [dimensions = 0, otherDimensions] = new Set(shapes.flat().map(([, columns]) => columns));
  if (otherDimensions) throw mixedDimensions(dimensions, otherDimensions);
  const firstIndexes = [0];
  for (const [partition, ofPartition] of shapes.entries()) {
    firstIndexes.push(ofPartition.reduce((total, [size]) => total + size, firstIndexes[partition]));
  }
  return { blocks, dimensions, firstIndexes };
}

export function unpackSums(sums: Float64Array, dimensions: number): ClusterSum[] {
  const width = dimensions + 1;
  return Array.from({ length: sums.length / width }, (_, cluster) => {
    const [weight, ...sum] = sums.subarray(cluster * width, (cluster + 1) * width);
    return { weight, sum };
  });
}

/** One pass over the points: the centres go out, and a partial sum comes back from each partition. */
export async function sumClusters(ctx: Context, points: CachedPoints, centres: number[][]): Promise<ClusterSum[]> {
  const { blocks, dimensions } = points;
  const packed = ctx.broadcast(packCentres(centres));
  const partials = await blocks.mapPartitions((rows) => [sumByCentre(rows, packed.value, dimensions)]).collect();
  const sums = partials.reduce((a, b) => a.map((value, index) => value + b[index]));
  return unpackSums(sums, dimensions);
}
