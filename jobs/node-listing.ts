import { type Context, csvLines, type Graph, rowLimit } from 'rookery';

/** Names are fetched from the workers this many at a time. */
const PAGE_ROWS = 500_000;

export type NodeRow<Name extends string> = { node: string } & Record<Name, number>;

/** How many rows a job has to work out: all of them for `--out`, and otherwise as many as are printed. */
export function rowsNeeded(ctx: Context): number {
  return ctx.settings.wantsOutput ? Number.POSITIVE_INFINITY : rowLimit(ctx.settings);
}

/** Names the nodes of a table. Writes all of it to a CSV file for `--out`, and returns the rows to print. */
export async function listNodes<Name extends string>(
  graph: Graph,
  fileName: string,
  nodes: Uint32Array,
  columns: Record<Name, ArrayLike<number>>,
): Promise<NodeRow<Name>[]> {
  const { ctx } = graph;
  const header = ['node', ...Object.keys(columns)];
  const values = Object.values<ArrayLike<number>>(columns);

  async function* pages(limit: number): AsyncGenerator<(string | number)[][]> {
    for (let first = 0; first < Math.min(limit, nodes.length); first += PAGE_ROWS) {
      const names = await graph.namesOf(nodes.subarray(first, Math.min(first + PAGE_ROWS, limit)));
      yield names.map((name, row) => [name, ...values.map((column) => column[first + row])]);
    }
  }

  async function* csv(): AsyncGenerator<string> {
    yield* csvLines(header, []);
    for await (const page of pages(nodes.length)) yield* csvLines(null, page);
  }

  if (ctx.settings.wantsOutput) await ctx.output.write(fileName, csv());
  const rows: NodeRow<Name>[] = [];
  for await (const page of pages(rowLimit(ctx.settings))) {
    for (const cells of page)
      rows.push(Object.fromEntries(header.map((name, index) => [name, cells[index]])) as NodeRow<Name>);
  }
  return rows;
}
