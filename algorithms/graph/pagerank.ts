/**
 * PageRank. Each partition owns the ranks of a range of nodes. In a round, shares of them flow along the links
 * (rank-flow.ts), and the sums are shuffled to their owners.
 */
import { type Dataset, sharedArray } from 'rookery';
import { outDegrees } from './degrees.ts';
import type { Graph } from './graph.ts';
import { rowOf } from './link-grid.ts';
import type { NodeValues } from './link-tiles.ts';
import { countBits, hasBit } from './node-set.ts';
import { NodeTable } from './node-table.ts';
import { layOutLinks, type OwnNodes, sendShares, shareRanks, summable } from './rank-flow.ts';

export interface PageRankOptions {
  /** Exactly this many rounds. By default it runs until the ranks settle. */
  iterations?: number;
  /** The chance of following a link. The default is 0.85. */
  damping?: number;
  /** Hears of each round, with the total by which the ranks changed. */
  onRound?(round: { round: number; change: number }): void;
}

export interface PageRankResult {
  ranks: NodeTable<'rank'>;
  rounds: number;
}

interface RankSlice extends OwnNodes {
  rank: Float64Array;
  /** The rank of the nodes without links, which is shared among all. */
  dangling: number;
  change: number;
}

/** What a partition gets in a round: sums from its column of the grid, and its own ranks from the round before. */
type Message = { sums: NodeValues } | { previous: Float64Array };

const DEFAULT_DAMPING = 0.85;
/** Ranks have settled when they change by less than this in total, or by what rounding alone would explain. */
const TOLERANCE = 1e-10;
const MAX_ROUNDS = 1000;

// Each loop is a function of arrays and numbers alone, so V8 keeps its machine code from round to round.
function addTo(totals: Float64Array, sums: Float64Array): void {
  for (let i = 0; i < sums.length; i++) totals[i] += sums[i];
}

function damp(rank: Float64Array, base: number, damping: number, nodeBitmap: Uint32Array, firstNode: number): void {
  for (let i = 0; i < rank.length; i++) if (hasBit(nodeBitmap, firstNode + i)) rank[i] = base + damping * rank[i];
}

function danglingRank(rank: Float64Array, outDegrees: Uint32Array): number {
  let total = 0;
  for (let i = 0; i < rank.length; i++) if (outDegrees[i] === 0) total += summable(rank[i]);
  return total;
}

function distance(rank: Float64Array, previous: Float64Array): number {
  let half = 0;
  for (let i = 0; i < rank.length; i++) half += summable(Math.abs(rank[i] - previous[i]) / 2);
  return half * 2;
}

/** Each node's rank becomes `base`, and `damping` times what it received. */
function nextRanks(
  own: OwnNodes,
  messages: Iterable<Message>,
  base: number,
  damping: number,
  nodeBitmap: Uint32Array,
): RankSlice {
  const { firstNode, outDegrees } = own;
  const rank = sharedArray(Float64Array, outDegrees.length);
  let previous: Float64Array = rank;
  for (const message of messages) {
    if ('sums' in message) addTo(rank.subarray(message.sums.firstNode - firstNode), message.sums.values);
    else previous = message.previous;
  }
  damp(rank, base, damping, nodeBitmap, firstNode);
  return { firstNode, outDegrees, rank, dangling: danglingRank(rank, outDegrees), change: distance(rank, previous) };
}

async function totalsOf(slices: Dataset<RankSlice>): Promise<{ dangling: number; change: number }> {
  const parts = await slices.map(({ dangling, change }) => ({ dangling, change })).collect();
  return parts.reduce((a, b) => ({ dangling: a.dangling + b.dangling, change: a.change + b.change }));
}

/** The ranks sum to 1. A page without links shares its rank among all pages, and a repeated link counts each time. */
export async function pageRank(graph: Graph, options: PageRankOptions = {}): Promise<PageRankResult> {
  const { ctx, bounds, partitions, edges } = graph;
  const { iterations, damping = DEFAULT_DAMPING, onRound } = options;
  const nodeBitmap = ctx.broadcast(await graph.nodeBitmap());
  const nodeCount = countBits(nodeBitmap.value);
  const ownNodes = graph.blocks
    .mapPartitions((blocks, { partition }): OwnNodes[] => {
      const firstNode = bounds[partition];
      return [{ firstNode, outDegrees: outDegrees(blocks, firstNode, bounds[partition + 1]) }];
    })
    .cache();
  const strips = await layOutLinks(graph, ownNodes);

  let slices = ownNodes.map((own) => nextRanks(own, [], 1 / nodeCount, 0, nodeBitmap.value)).cache();
  let { dangling } = await totalsOf(slices);
  const tolerance = iterations === undefined ? Math.max(TOLERANCE, edges * Number.EPSILON) : -1;
  let rounds = 0;
  let change = Number.POSITIVE_INFINITY;
  while (rounds < (iterations ?? MAX_ROUNDS) && change > tolerance) {
    const heard = shareRanks(
      graph,
      slices.map(({ firstNode, rank }) => ({ firstNode, values: rank })),
    );
    const messages = strips
      .zipPartitions(heard, function* (ownStrips, pairs, { partition }): Generator<[number, Message]> {
        const ranksOfRow = Array.from(pairs, ([, ranks]) => ranks);
        for (const [owner, sums] of sendShares([...ownStrips], ranksOfRow, bounds, partition)) yield [owner, { sums }];
        yield [partition, { previous: ranksOfRow[rowOf(bounds, partition).indexOf(partition)].values }];
      })
      .partitionBy(partitions, (owner) => owner);
    const base = (1 - damping + damping * dangling) / nodeCount;
    const next = ownNodes
      .zipPartitions(messages, ([own], pairs) => [
        nextRanks(
          own,
          Array.from(pairs, ([, message]) => message),
          base,
          damping,
          nodeBitmap.value,
        ),
      ])
      .cache();
    ({ dangling, change } = await totalsOf(next));
    for (const spent of [slices, heard, messages]) spent.unpersist();
    slices = next;
    rounds++;
    onRound?.({ round: rounds, change });
  }
  strips.unpersist();
  if (iterations === undefined && change > tolerance)
    ctx.warn(`The ranks had not settled after ${rounds} rounds. Lower --damping.`);
  return { ranks: new NodeTable(graph, ['rank'], slices), rounds };
}
