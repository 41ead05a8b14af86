import { type Dataset, sharedArray } from 'rookery';
import type { Graph } from './graph.ts';
import type { LinkBlock } from './link-block.ts';
import { hasBit } from './node-set.ts';

export interface Components {
  count: number;
  /** For each node, the least node of its component. */
  leaders: Uint32Array;
  /** For each leader, the size of its component, and 0 for any other number. */
  sizes: Uint32Array;
}

/** How many forests a task merges, so that none receives more as the cluster grows. */
const FAN_IN = 4;

function rootOf(parents: Uint32Array, start: number): number {
  let node = start;
  while (parents[node] !== node) {
    parents[node] = parents[parents[node]];
    node = parents[node];
  }
  return node;
}

/** Joins two trees under the lesser root, and returns it. */
function unite(parents: Uint32Array, root: number, node: number): number {
  if (parents[node] === root) return root;
  const other = rootOf(parents, node);
  parents[Math.max(root, other)] = Math.min(root, other);
  return Math.min(root, other);
}

function uniteLinks(parents: Uint32Array, { sources, starts, targets }: LinkBlock): void {
  for (let row = 0; row < sources.length; row++) {
    let root = rootOf(parents, sources[row]);
    for (let link = starts[row]; link < starts[row + 1]; link++) root = unite(parents, root, targets[link]);
  }
}

function uniteForests(parents: Uint32Array, other: Uint32Array): void {
  for (let node = 0; node < other.length; node++) unite(parents, rootOf(parents, other[node]), node);
}

/** A union-find forest in which every node points straight at its root. */
function forestOf<T>(size: number, inputs: Iterable<T>, add: (parents: Uint32Array, input: T) => void): Uint32Array {
  const parents = sharedArray(Uint32Array, size);
  for (let node = 0; node < size; node++) parents[node] = node;
  for (const input of inputs) add(parents, input);
  for (let node = 0; node < size; node++) parents[node] = parents[parents[node]];
  return parents;
}

/** The weakly connected components. Each partition joins up its own links, and the results merge in a tree. */
export async function components(graph: Graph): Promise<Components> {
  const { size } = graph;
  let forests: Dataset<Uint32Array> = graph.blocks.mapPartitions((blocks) => [forestOf(size, blocks, uniteLinks)]);
  for (let count = graph.partitions; count > 1; ) {
    count = Math.ceil(count / FAN_IN);
    forests = forests
      .mapPartitions(([forest], { partition }) => [[Math.floor(partition / FAN_IN), forest] as const])
      .partitionBy(count, (group) => group)
      .mapPartitions((pairs) => [forestOf(size, pairs, (parents, [, forest]) => uniteForests(parents, forest))]);
  }
  const [[leaders], nodeBitmap] = await Promise.all([forests.collect(), graph.nodeBitmap()]);
  const sizes = new Uint32Array(size);
  let count = 0;
  for (let node = 0; node < size; node++) if (hasBit(nodeBitmap, node) && sizes[leaders[node]]++ === 0) count++;
  return { count, leaders, sizes };
}
