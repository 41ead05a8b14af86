/** Quick questions about a few nodes, as a person asks them while browsing. */
import { outDegrees } from './degrees.ts';
import type { Graph } from './graph.ts';
import { hasBit, newBitmap, setBit, unionOf } from './node-set.ts';
import { topPositions } from './node-table.ts';

export interface Neighbour {
  node: number;
  /** `out` if the link leads to this neighbour, and `in` if it comes from there. */
  direction: 'out' | 'in' | 'both';
  /** The neighbour's own links, in and out. */
  links: number;
}

export interface Neighbours {
  /** How many other nodes there are at the end of a link: in all, and for each direction. */
  count: number;
  in: number;
  out: number;
  /** The best linked first, and then in the order of nodes. */
  rows: Neighbour[];
}

async function addOutDegrees({ blocks, bounds }: Graph, totals: Uint32Array): Promise<void> {
  const slices = await blocks
    .mapPartitions((rows, { partition }) => [outDegrees(rows, bounds[partition], bounds[partition + 1])])
    .collect();
  for (const [partition, counts] of slices.entries()) {
    for (let row = 0; row < counts.length; row++) totals[bounds[partition] + row] += counts[row];
  }
}

async function targetsOf(graph: Graph, node: number): Promise<{ list: Uint32Array; bitmap: Uint32Array }> {
  const bitmap = newBitmap(graph.size);
  setBit(bitmap, node);
  return { list: await graph.walker.step(Uint32Array.of(node), bitmap), bitmap };
}

/** The links whose two ends are both among some nodes. A repeated link is listed each time. */
export async function linksAmong(graph: Graph, nodes: number[]): Promise<[from: number, to: number][]> {
  graph.checkNodes(nodes);
  if (nodes.length === 0) return [];
  const rising = Uint32Array.from(new Set(nodes)).sort();
  const ends = await graph.walker.linksBetween(rising, rising);
  return Array.from({ length: ends.length / 2 }, (_, link) => [ends[2 * link], ends[2 * link + 1]]);
}

/** Ranks nodes by their links. It keeps the reversed graph on the workers, and four bytes a node on the driver. */
export class GraphBrowser {
  private constructor(
    private readonly graph: Graph,
    private readonly reversed: Graph,
    private readonly linkCounts: Uint32Array,
  ) {}

  static async open(graph: Graph): Promise<GraphBrowser> {
    const reversed = await graph.reversed();
    const linkCounts = new Uint32Array(graph.size);
    for (const side of new Set([graph, reversed])) await addOutDegrees(side, linkCounts);
    return new GraphBrowser(graph, reversed, linkCounts);
  }

  /** Counts all of a node's neighbours, and lists up to `limit`. */
  async neighbours(node: number, limit: number): Promise<Neighbours> {
    this.graph.checkNodes([node]);
    const [outward, inward] = await Promise.all([targetsOf(this.graph, node), targetsOf(this.reversed, node)]);
    const onlyInward = inward.list.filter((other) => !hasBit(outward.bitmap, other));
    const all = unionOf(outward.list, onlyInward);
    const rows = this.bestLinked(all, limit).map((other): Neighbour => {
      const ifOutward = hasBit(inward.bitmap, other) ? 'both' : 'out';
      return {
        node: other,
        direction: hasBit(outward.bitmap, other) ? ifOutward : 'in',
        links: this.linkCounts[other],
      };
    });
    return { count: all.length, in: inward.list.length, out: outward.list.length, rows };
  }

  /** The best linked of the nodes whose titles start with some text, in any case. */
  async complete(prefix: string, limit: number): Promise<number[]> {
    if (prefix.trim() !== '') return this.bestLinked(await this.graph.nodesStartingWith(prefix), limit);
    return [...topPositions(this.linkCounts, limit, (node) => this.linkCounts[node] > 0)];
  }

  private bestLinked(nodes: Uint32Array, limit: number): number[] {
    const linkCounts = nodes.map((node) => this.linkCounts[node]);
    return Array.from(topPositions(linkCounts, limit), (position) => nodes[position]);
  }
}
