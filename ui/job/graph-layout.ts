/** Places a job's rows in columns, each to the right of those that it reads. */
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

function inputsOf(row: Row, byStage: Map<number, Row>): Map<Row, Edge['through']> {
  const inputs = new Map<Row, Edge['through']>();
  for (const { stage, through } of row.stages.flatMap((each) => each.inputs)) {
    const source = byStage.get(stage);
    if (source && source !== row) inputs.set(source, through);
  }
  return inputs;
}

export function layOut(rows: Row[]): { nodes: PlacedRow[]; edges: Edge[] } {
  const byStage = rowsByStage(rows);
  const placed = new Map<Row, PlacedRow>();
  const entered = new Set<Row>();
  const edges: Edge[] = [];
  const taken = new Set<string>();

  // The stages of a loop that reports no rounds may form a cycle, whose last edge is left out.
  function place(row: Row): PlacedRow | undefined {
    if (entered.has(row)) return placed.get(row);
    entered.add(row);
    const inputs = [...inputsOf(row, byStage)].flatMap(([source, through]) => {
      const from = place(source);
      return from ? [{ from, through }] : [];
    });
    const column = Math.max(-1, ...inputs.map(({ from }) => from.column)) + 1;
    let line = inputs.length > 0 ? Math.min(...inputs.map(({ from }) => from.line)) : 0;
    while (taken.has(`${column} ${line}`)) line++;
    const to = { row, column, line };
    // An edge that passes a column keeps its line clear there.
    for (const { from } of inputs) for (let x = from.column + 1; x < column; x++) taken.add(`${x} ${from.line}`);
    taken.add(`${column} ${line}`);
    placed.set(row, to);
    edges.push(...inputs.map((input) => ({ ...input, to })));
    return to;
  }

  for (const row of rows) place(row);
  return { nodes: [...placed.values()], edges };
}
