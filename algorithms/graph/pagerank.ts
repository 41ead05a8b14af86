/**
 * PageRank. Each partition sends its nodes' shares along its links, and the sums for each range of nodes are
 * shuffled to the partition that owns it.
 *
 * Everything that is added up is first rounded to a multiple of 2^-52. Such numbers add without error while their
 * sum stays below 2, so ranks come out the same to the last bit however the links are split.
 */
import { type Dataset, sharedArray } from 'rookery';
import { outDegrees, sharesByOwner } from './degrees.ts';
import type { Graph } from './graph.ts';
import { sendAlongLinks, type TileStrip, tileLinks } from './link-tiles.ts';
import { countBits, hasBit } from './node-set.ts';
import { NodeTable } from './node-table.ts';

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

/** What a partition knows of its nodes, whatever their ranks. */
interface OwnNodes {
  firstNode: number;
  outDegrees: Uint32Array;
}

interface RankSlice extends OwnNodes {
  rank: Float64Array;
  /** The rank of the nodes without links, which is shared among all. */
  dangling: number;
  change: number;
}

/** What a partition gets in a round: sums from every partition, and its own ranks from the round before. */
type Message = { sums: Float64Array } | { previous: Float64Array };

const DEFAULT_DAMPING = 0.85;
/** Ranks have settled when they change by less than this in total, or by what rounding alone would explain. */
const TOLERANCE = 1e-10;
const MAX_ROUNDS = 1000;

/** Rounds a number from 0 to 1 to a multiple of 2^-52. */
function summable(value: number): number {
  return 1 + value - 1;
}

function sendShares(strips: TileStrip[], { firstNode, outDegrees, rank }: RankSlice, size: number): Float64Array {
  return sendAlongLinks(strips, size, (sources, shares) => {
    for (let row = 0; row < sources.length; row++) {
      const own = sources[row] - firstNode;
      shares[row] = summable(rank[own] / outDegrees[own]);
    }
  });
}

function addTo(totals: Float64Array, sums: Float64Array): void {
  for (let i = 0; i < totals.length; i++) totals[i] += sums[i];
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
    if ('sums' in message) addTo(rank, message.sums);
    else previous = message.previous;
  }
  let [dangling, change] = [0, 0];
  for (let i = 0; i < rank.length; i++) {
    if (!hasBit(nodeBitmap, firstNode + i)) continue;
    rank[i] = base + damping * rank[i];
    change += summable(Math.abs(rank[i] - previous[i]) / 2);
    if (outDegrees[i] === 0) dangling += summable(rank[i]);
  }
  return { ...own, rank, dangling, change: change * 2 };
}

async function totalsOf(slices: Dataset<RankSlice>): Promise<{ dangling: number; change: number }> {
  const parts = await slices.map(({ dangling, change }) => ({ dangling, change })).collect();
  return parts.reduce((a, b) => ({ dangling: a.dangling + b.dangling, change: a.change + b.change }));
}

/** The ranks sum to 1. A page without links shares its rank among all pages, and a repeated link counts each time. */
export async function pageRank(graph: Graph, options: PageRankOptions = {}): Promise<PageRankResult> {
  const { ctx, bounds, size, partitions, edges } = graph;
  const { iterations, damping = DEFAULT_DAMPING, onRound } = options;
  const nodeBitmap = ctx.broadcast(await graph.nodeBitmap());
  const nodeCount = countBits(nodeBitmap.value);
  const tiles = graph.blocks.mapPartitions((blocks) => tileLinks(blocks, size)).cache();
  const ownNodes = graph.blocks
    .mapPartitions((blocks, { partition }): OwnNodes[] => {
      const firstNode = bounds[partition];
      return [{ firstNode, outDegrees: outDegrees(blocks, firstNode, bounds[partition + 1]) }];
    })
    .cache();

  let slices = ownNodes.map((own) => nextRanks(own, [], 1 / nodeCount, 0, nodeBitmap.value)).cache();
  let { dangling } = await totalsOf(slices);
  const tolerance = iterations === undefined ? Math.max(TOLERANCE, edges * Number.EPSILON) : -1;
  let rounds = 0;
  let change = Number.POSITIVE_INFINITY;
  while (rounds < (iterations ?? MAX_ROUNDS) && change > tolerance) {
    const messages = tiles
      .zipPartitions(slices, (strips, [slice], { partition }): [number, Message][] => [
        ...sharesByOwner(sendShares([...strips], slice, size), bounds).map(([owner, sums]): [number, Message] => [
          owner,
          { sums },
        ]),
        [partition, { previous: slice.rank }],
      ])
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
    slices.unpersist();
    messages.unpersist();
    slices = next;
    rounds++;
    onRound?.({ round: rounds, change });
  }
  tiles.unpersist();
  if (iterations === undefined && change > tolerance)
    ctx.warn(`The ranks had not settled after ${rounds} rounds. Lower --damping.`);
  return { ranks: new NodeTable(graph, ['rank'], slices), rounds };
}
