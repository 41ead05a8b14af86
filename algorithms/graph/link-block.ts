/** Rows of links, in shared memory: `sources[row]` links to `targets[starts[row]]` up to `targets[starts[row + 1]]`. */
export interface LinkBlock {
  sources: Uint32Array;
  starts: Uint32Array;
  targets: Uint32Array;
}

/** The first index from `low` on whose value is at least `wanted`, in a rising array. */
export function lowerBound(values: ArrayLike<number>, wanted: number, low = 0, high: number = values.length): number {
  let [from, to] = [low, high];
  while (from < to) {
    const middle = (from + to) >>> 1;
    if (values[middle] < wanted) from = middle + 1;
    else to = middle;
  }
  return from;
}

/** Visits the links of each of the rising `nodes` that has a row. The blocks' sources must rise too. */
export function visitRows(
  blocks: LinkBlock[],
  nodes: Uint32Array,
  visit: (node: number, targets: Uint32Array, start: number, end: number) => void,
): void {
  let next = 0;
  for (const { sources, starts, targets } of blocks) {
    const lastSource = sources[sources.length - 1];
    for (let row = 0; next < nodes.length && nodes[next] <= lastSource; next++) {
      const node = nodes[next];
      // Sources rise by one or more, so the row is no further on than this, and mostly just there.
      const furthest = Math.min(row + Math.max(node - sources[row], 0), sources.length - 1);
      row = sources[furthest] === node ? furthest : lowerBound(sources, node, row, furthest);
      if (sources[row] === node) visit(node, targets, starts[row], starts[row + 1]);
    }
  }
}
