/** DuckDB as a peer. It is installed from PyPI at first use. */
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { pythonPackages } from '../test/support/install.ts';
import type { Sample } from './benchmark.ts';
import { measure } from './processes.ts';

export const DUCKDB = 'DuckDB, 2 threads';
const REQUIREMENT = 'duckdb==2.0.1';
const SCRIPT = fileURLToPath(new URL('peers/duckdb_query.py', import.meta.url));

/** Times a whole process that runs some SQL. The answer is the rows of the last statement, as objects. */
export type DuckDb = <Row>(sql: string) => Promise<Sample<Row[]>>;

export async function installDuckDb(): Promise<DuckDb> {
  const python = join(await pythonPackages(REQUIREMENT), 'python');
  return async (sql) => {
    const sample = await measure(python, [SCRIPT, sql]);
    return { ...sample, answer: JSON.parse(sample.answer) };
  };
}

export function sqlString(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}
