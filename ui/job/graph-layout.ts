/** Places a job's rows on a grid, each to the right of those that it reads. */
import { type Row, rowsByStage } from './rows.ts';

export interface PlacedRow {
  row: Row;
  column: number;
  line: number;
}

export interface Edge {
  from: PlacedRow;
  to: PlacedRow;
  through: 'shuffle' | 'cache';
}

type Inputs = Map<Row, Map<Row, Edge['through']>>;

function inputsOf(rows: Row[]): Inputs {
  const byStage = rowsByStage(rows);
  const inputs: Inputs = new Map(rows.map((row) => [row, new Map()]));
  for (const row of rows) {
    for (const { stage, through } of row.stages.flatMap((each) => each.inputs)) {
      const source = byStage.get(stage);
      if (source && source !== row) inputs.get(row)?.set(source, through);
    }
  }
  return inputs;
}

/** The groups of rows that edges connect, in the order in which they began. */
function connectedGroups(rows: Row[], inputs: Inputs): Row[][] {
  const groups: Set<Row>[] = [];
  for (const first of rows) {
    if (groups.some((group) => group.has(first))) continue;
    const group = new Set([first]);
    for (const row of group) {
      for (const other of rows) if (inputs.get(row)?.has(other) || inputs.get(other)?.has(row)) group.add(other);
    }
    groups.push(group);
  }
  return groups.map((group) => rows.filter((row) => group.has(row)));
}

/** Adds the group's edges to `edges`. Stages that repeat may form a cycle, whose last edge is left out. */
function placeGroup(rows: Row[], inputs: Inputs, edges: Edge[]): PlacedRow[] {
  const placed = new Map<Row, PlacedRow>();
  const entered = new Set<Row>();
  const taken = new Set<string>();
  function place(row: Row): PlacedRow | undefined {
    if (entered.has(row)) return placed.get(row);
    entered.add(row);
    const sources = [...(inputs.get(row) ?? [])].flatMap(([source, through]) => {
      const from = place(source);
      return from ? [{ from, through }] : [];
    });
    const column = Math.max(-1, ...sources.map(({ from }) => from.column)) + 1;
    let line = sources.length > 0 ? Math.min(...sources.map(({ from }) => from.line)) : 0;
    while (taken.has(`${column} ${line}`)) line++;
    taken.add(`${column} ${line}`);
    const to = { row, column, line };
    placed.set(row, to);
    edges.push(...sources.map((source) => ({ ...source, to })));
    return to;
  }
  for (const row of rows) place(row);
  return [...placed.values()];
}

/** Groups that have nothing to do with each other follow like words, and wrap at `maxColumns`. */
export function layOut(rows: Row[], maxColumns: number): { nodes: PlacedRow[]; edges: Edge[] } {
  const inputs = inputsOf(rows);
  const nodes: PlacedRow[] = [];
  const edges: Edge[] = [];
  let next = { column: 0, line: 0 };
  for (const group of connectedGroups(rows, inputs)) {
    const placed = placeGroup(group, inputs, edges);
    const columns = Math.max(...placed.map(({ column }) => column)) + 1;
    if (next.column + columns > maxColumns)
      next = { column: 0, line: Math.max(-1, ...nodes.map(({ line }) => line)) + 1 };
    for (const node of placed) {
      node.column += next.column;
      node.line += next.line;
    }
    nodes.push(...placed);
    next.column += columns;
  }
  return { nodes, edges };
}
