import { sharedArray } from 'rookery';
import type { Graph } from './graph.ts';
import type { LinkBlock } from './link-block.ts';
import { countNodes } from './link-loops.ts';
import { NodeTable } from './node-table.ts';
import { addPackedCounts, packCounts } from './packed-counts.ts';

/** How many links go out of each of the nodes from `firstNode` up to `endNode`. */
export function outDegrees(blocks: Iterable<LinkBlock>, firstNode: number, endNode: number): Uint32Array {
  const counts = sharedArray(Uint32Array, endNode - firstNode);
  for (const { sources, starts } of blocks) {
    for (let row = 0; row < sources.length; row++) counts[sources[row] - firstNode] = starts[row + 1] - starts[row];
  }
  return counts;
}

/** How many links come into and go out of each node. A repeated link counts each time. */
export function degrees(graph: Graph): NodeTable<'in' | 'out'> {
  const { blocks, bounds, size, partitions } = graph;
  const incoming = blocks
    .mapPartitions((rows) => {
      const lists = Array.from(rows, ({ targets }) => targets);
      const links = lists.reduce((total, { length }) => total + length, 0);
      const counts = countNodes(lists, size);
      return bounds
        .slice(1)
        .map((end, owner) => [owner, packCounts(counts.subarray(bounds[owner], end), links)] as const);
    })
    .partitionBy(partitions, (owner) => owner);
  const slices = blocks.zipPartitions(incoming, (rows, shares, { partition }) => {
    const out = outDegrees(rows, bounds[partition], bounds[partition + 1]);
    const totals = sharedArray(Uint32Array, out.length);
    for (const [, counts] of shares) addPackedCounts(totals, counts);
    return [{ firstNode: bounds[partition], in: totals, out }];
  });
  return new NodeTable(graph, ['in', 'out'], slices);
}
