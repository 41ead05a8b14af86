import { type Context, type Dataset, InputError } from 'rookery';
import { Graph } from './graph.ts';
import type { LinkBlock } from './link-block.ts';
import { NodeCensus } from './node-census.ts';
import { LabelList, NodeNames } from './node-names.ts';
import { regroup } from './regroup.ts';

type TitledRow = [from: string, to: string[]];

function blockOf(rows: TitledRow[], nodes: Map<string, number>): LinkBlock {
  const nodeOf = (title: string): number => {
    const node = nodes.get(title);
    if (node === undefined) throw new InputError(`A link has the end "${title}", which is not among the titles.`);
    return node;
  };
  const starts = new Uint32Array(rows.length + 1);
  for (const [row, [, to]] of rows.entries()) starts[row + 1] = starts[row] + to.length;
  return {
    sources: Uint32Array.from(rows, ([from]) => nodeOf(from)),
    starts,
    targets: Uint32Array.from(
      rows.flatMap(([, to]) => to),
      nodeOf,
    ),
  };
}

/** A graph from links that a job has worked out. Its nodes are the titles, numbered in sorted order. */
export async function graphFromLinks(ctx: Context, titles: string[], links: Dataset<TitledRow>): Promise<Graph> {
  const sorted = [...new Set(titles)].sort();
  const size = sorted.length;
  const nodes = ctx.broadcast(new Map(sorted.map((title, node) => [title, node])));
  const rows = links.glom().flatMap((some) => (some.length > 0 ? [blockOf(some, nodes.value)] : []));
  const grouped = await regroup(rows, 'forward', size, ctx.defaultParallelism);
  return new Graph(ctx, {
    ...grouped,
    size,
    edges: await grouped.blocks.map(({ targets }) => targets.length).sum(),
    isUndirected: false,
    skipped: 0,
    census: NodeCensus.ofAll(grouped.blocks, size),
    names: new NodeNames({ titles: new LabelList(sorted) }),
  });
}
