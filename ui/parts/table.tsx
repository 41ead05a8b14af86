import type { ComponentChildren, JSX } from 'preact';

export interface Column<Row> {
  title: string;
  cell(row: Row): ComponentChildren;
  isNumeric?: boolean;
  /** Left out on a narrow screen. */
  isMinor?: boolean;
}

interface TableProps<Row> {
  rows: Row[];
  columns: Column<Row>[];
  /** Keeps the focus on a row's link when rows come and go. */
  keyOf?(row: Row): string | number;
}

function classOf({ isNumeric, isMinor }: Column<never>): string {
  return `${isNumeric ? 'numeric' : ''} ${isMinor ? 'minor' : ''}`;
}

export function Table<Row>({ rows, columns, keyOf }: TableProps<Row>): JSX.Element {
  return (
    <div class="table">
      <table>
        <thead>
          <tr>
            {columns.map((column) => (
              <th key={column.title} scope="col" class={classOf(column)}>
                {column.title}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, index) => (
            <tr key={keyOf?.(row) ?? index}>
              {columns.map((column) => (
                <td key={column.title} class={classOf(column)}>
                  {column.cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
