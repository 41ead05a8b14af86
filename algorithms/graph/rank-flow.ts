/** The half of a PageRank round that follows links: each node's rank is shared among the nodes that it links to. */
import { type Dataset, sharedArray } from 'rookery';
import type { Graph } from './graph.ts';
import { gridWidth, rowOf, tilesOf } from './link-grid.ts';
import { keepTiles, type NodeValues, sendAlongLinks, type TileStrip, tileLinks } from './link-tiles.ts';

/** What a partition knows of its nodes, whatever their ranks. */
export interface OwnNodes {
  firstNode: number;
  outDegrees: Uint32Array;
}

export interface FlowStrip extends TileStrip {
  /** The partition that has the ranks of its sources. */
  owner: number;
  /** The out-degree of each row's source. */
  degrees: Uint32Array;
}

/**
 * Rounds a number from 0 to 1 to a multiple of 2^-52. Such numbers add without error while their sum stays below 2,
 * so ranks come out the same to the last bit however the links are split.
 */
export function summable(value: number): number {
  return 1 + value - 1;
}

function degreesOf(sources: Uint32Array, { firstNode, outDegrees }: OwnNodes): Uint32Array {
  const degrees = sharedArray(Uint32Array, sources.length);
  for (let row = 0; row < sources.length; row++) degrees[row] = outDegrees[sources[row] - firstNode];
  return degrees;
}

function fillShares(
  shares: Float64Array,
  sources: Uint32Array,
  degrees: Uint32Array,
  ranks: Float64Array,
  firstNode: number,
): void {
  for (let row = 0; row < sources.length; row++) shares[row] = summable(ranks[sources[row] - firstNode] / degrees[row]);
}

/** Cuts values at the bounds of the partitions that own their nodes. */
function* byOwner({ firstNode, values }: NodeValues, bounds: number[]): Generator<[number, NodeValues]> {
  for (let owner = 0; owner < bounds.length - 1; owner++) {
    const [from, to] = [Math.max(bounds[owner], firstNode), Math.min(bounds[owner + 1], firstNode + values.length)];
    if (from < to) yield [owner, { firstNode: from, values: values.subarray(from - firstNode, to - firstNode) }];
  }
}

/** Gives each partition its part of every record of its row of the grid, in order. The keys mean nothing. */
function alongRows<T>(
  records: Dataset<T>,
  bounds: number[],
  partFor: (record: T, member: number) => T,
): Dataset<[number, T]> {
  if (gridWidth(bounds) === 1) return records.keyBy(() => 0);
  return records
    .mapPartitions(function* (own, { partition }): Generator<[number, T]> {
      for (const record of own) for (const member of rowOf(bounds, partition)) yield [member, partFor(record, member)];
    })
    .partitionBy(bounds.length - 1, (member) => member);
}

/** Computes and caches the links in the form that rounds need. */
export async function layOutLinks(
  { blocks, bounds, size }: Graph,
  ownNodes: Dataset<OwnNodes>,
): Promise<Dataset<FlowStrip>> {
  const strips = blocks.zipPartitions(ownNodes, function* (rows, [own], { partition }): Generator<FlowStrip> {
    for (const strip of tileLinks(rows, size))
      yield { ...strip, owner: partition, degrees: degreesOf(strip.sources, own) };
  });
  const parts = alongRows(strips, bounds, (strip, member) => ({
    ...strip,
    ...keepTiles(strip, tilesOf(bounds, member)),
  }));
  // Zipping keeps a partition's links on the worker that has its nodes.
  const laidOut = ownNodes.zipPartitions(parts, (_, pairs) => Array.from(pairs, ([, strip]) => strip)).cache();
  await laidOut.count();
  parts.unpersist();
  return laidOut;
}

/** The ranks that each partition needs for a round. Takes one record for each partition. */
export function shareRanks({ bounds }: Graph, ranks: Dataset<NodeValues>): Dataset<[number, NodeValues]> {
  return alongRows(ranks, bounds, (own) => own);
}

/** What the nodes of one partition's column receive from its row, as messages for their owners. */
export function sendShares(
  strips: FlowStrip[],
  ranksOfRow: NodeValues[],
  bounds: number[],
  partition: number,
): [number, NodeValues][] {
  const [first] = rowOf(bounds, partition);
  const sums = sendAlongLinks(
    strips,
    tilesOf(bounds, partition),
    bounds[bounds.length - 1],
    ({ sources, degrees, owner }, shares) => {
      const { values, firstNode } = ranksOfRow[owner - first];
      fillShares(shares, sources, degrees, values, firstNode);
    },
  );
  return sums.flatMap((part) => [...byOwner(part, bounds)]);
}
