/** Placing 33.9 million synthetic edits against 2.9 million ranges, from the files to the index. */
import { deepStrictEqual, ok } from 'node:assert';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { distPath } from '../../core/daemon.ts';
import type { GeoEditsResult } from '../../jobs/geo-edits/job.ts';
import type { Benchmark } from '../benchmark.ts';
import { DUCKDB, installDuckDb, sqlString } from '../duckdb.ts';
import { benchFolder, measure, preparedFolder, rookery } from '../processes.ts';

/** The one region that all points make: it depends on every entry of the index. */
interface Answer {
  points: number;
  unresolved: number;
  topCategory: string;
  topCount: number;
  latitude: number;
  longitude: number;
}

const ONE_REGION = ['-k', '1', '-i', '1', '-e', '360', '--metric', 'planar'];

/**
 * Places are numbered, to keep the keys small. An unresolved edit makes one row with no category. DuckDB has no
 * count of the edits when it plans, so it is kept from choosing the nested loop that suits a handful of rows.
 */
function placingSql(edits: string, locations: string): string {
  return `
    SET preserve_insertion_order = false;
    SET asof_loop_join_threshold = 0;
    CREATE TABLE ranges AS
      SELECT column0::UINTEGER AS low, column1::UINTEGER AS high, column2 <> '-' AS known,
             column6::DOUBLE AS latitude, column7::DOUBLE AS longitude
      FROM read_csv(${sqlString(locations)}, header = false, delim = ',', quote = '"', all_varchar = true);
    CREATE TABLE places AS
      SELECT (row_number() OVER ())::INTEGER AS place, * FROM (SELECT DISTINCT latitude, longitude FROM ranges WHERE known);
    CREATE TABLE lookup AS SELECT low, high, place FROM ranges JOIN places USING (latitude, longitude) WHERE known;
    CREATE TABLE category_index AS
      WITH edits AS (
        SELECT categories, address
        FROM read_csv(${sqlString(edits)}, auto_detect = false, header = false, delim = '|', quote = '', columns = {
          article: 'BIGINT', revision: 'BIGINT', title: 'VARCHAR', editor: 'VARCHAR',
          categories: 'VARCHAR', words: 'INTEGER', address: 'UINTEGER'})
        WHERE categories IS NOT NULL
      ), placed AS (
        SELECT categories, CASE WHEN address <= high THEN place END AS place
        FROM edits ASOF LEFT JOIN lookup ON address >= low
      ), pairs AS (
        SELECT unnest(string_split(CASE WHEN place IS NULL THEN '' ELSE categories END, ' ')) AS category, place FROM placed
      )
      SELECT category, place, count(*) AS n FROM pairs GROUP BY ALL;
    SELECT * FROM
      (SELECT sum(n) AS points, sum(n * latitude) / sum(n) AS latitude, sum(n * longitude) / sum(n) AS longitude
       FROM category_index JOIN places USING (place)),
      (SELECT sum(n) AS unresolved FROM category_index WHERE place IS NULL),
      (SELECT category AS topCategory, sum(n) AS topCount FROM category_index WHERE place IS NOT NULL
       GROUP BY ALL ORDER BY topCount DESC LIMIT 1)`;
}

const placing: Benchmark<Answer> = {
  name: 'geo-placing',
  peer: `${DUCKDB}, ASOF join`,
  async prepare() {
    const folder = await preparedFolder('geo-edits', (out) =>
      Promise.all(['edits', 'locations'].map((kind) => rookery('generate', kind, '--full', '--out', out))),
    );
    const [edits, locations] = [join(folder, 'edits.txt'), join(folder, 'locations.csv')];
    const home = join(benchFolder, 'geo-home');
    const duckDb = await installDuckDb();
    const job = ['geo-edits', '--edits', edits, '--locations', locations, '--rebuild', ...ONE_REGION];
    return {
      async ours() {
        const args = [distPath('cli.js'), 'submit', '--workers', '2', '--json', ...job];
        const sample = await measure(process.execPath, args, { ...process.env, ROOKERY_HOME: home });
        const { unresolved, rows }: GeoEditsResult = JSON.parse(sample.answer);
        const { cluster: _, ...region } = rows[0];
        return { ...sample, answer: { unresolved, ...region } };
      },
      async theirs() {
        const sample = await duckDb<Answer>(placingSql(edits, locations));
        return { ...sample, answer: sample.answer[0] };
      },
      check({ latitude, longitude, ...ours }, theirs) {
        ok(Math.hypot(latitude - theirs.latitude, longitude - theirs.longitude) < 1e-6, 'The mean places differ');
        deepStrictEqual({ ...ours, latitude: theirs.latitude, longitude: theirs.longitude }, theirs);
      },
      cleanUp: async () => rmSync(home, { recursive: true, force: true }),
    };
  },
};

export default [placing];
