/**
 * Loads a synthetic Wikispeedia of the real size into an empty Neo4j. Neither side's reading of the files counts.
 * Rookery's load has the articles and challenges too, and the peer's only the links. The whole command is a figure apart.
 */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { emptyNeo4j, NEO4J_VERSION, type Neo4jServer, startNeo4j } from '../../test/support/neo4j.ts';
import type { Benchmark, Sample } from '../benchmark.ts';
import { preparedFolder, rookery } from '../processes.ts';

type Timing = Omit<Sample<never>, 'answer'>;

const ADD_LINK = 'MATCH (a:Article {name: $from}), (b:Article {name: $to}) MERGE (a)-[:HYPERLINK]->(b)';

function rowsOf(file: string): string[][] {
  const lines = readFileSync(file, 'utf8').split('\n');
  return lines.filter((line) => /^[^#]/.test(line)).map((line) => line.split('\t').map(decodeURIComponent));
}

async function storedLinks(server: Neo4jServer): Promise<string[]> {
  const [{ links }] = await server.run("MATCH (a)-[:HYPERLINK]->(b) RETURN collect(a.name + ' ' + b.name) AS links");
  return (links as string[]).sort();
}

/** It has the same constraint, and uses parameters and one session, with the one round trip of an auto-commit. */
async function loadOneByOne(server: Neo4jServer, folder: string): Promise<number> {
  const session = server.driver.session({ database: 'neo4j' });
  await session.run('CREATE CONSTRAINT IF NOT EXISTS FOR (a:Article) REQUIRE a.name IS UNIQUE');
  const names = rowsOf(join(folder, 'articles.tsv')).flat();
  await session.run('UNWIND $names AS name CREATE (:Article {name: name})', { names });
  const links = rowsOf(join(folder, 'links.tsv'));
  const start = performance.now();
  for (const [from, to] of links) await session.run(ADD_LINK, { from, to });
  const seconds = (performance.now() - start) / 1000;
  await session.close();
  return seconds;
}

const benchmark: Benchmark<string[]> = {
  name: 'neo4j-load',
  peer: `one statement for each link, Neo4j ${NEO4J_VERSION}`,
  runs: 1,
  async prepare() {
    const folder = await preparedFolder('wikispeedia-full', (out) =>
      rookery('generate', 'wikispeedia', '--articles', '4604', '--out', out),
    );
    const server = await startNeo4j();
    process.env.NEO4J_PASSWORD = server.password;
    async function loadInBatches(): Promise<Timing> {
      const { seconds, log } = await rookery('submit', 'wikispeedia', folder, '--neo4j', server.url);
      return { seconds: Number(/The load took ([\d.]+) s/.exec(log)?.[1]), figures: { wholeCommandSeconds: seconds } };
    }
    async function sample(load: () => Promise<Timing>): Promise<Sample<string[]>> {
      await emptyNeo4j(server);
      return { ...(await load()), answer: await storedLinks(server) };
    }
    // The side that goes first would otherwise pay for the start of the server's JVM. Its cost is reported apart.
    const { seconds: coldSeconds } = await loadInBatches();
    return {
      ours: () => sample(loadInBatches),
      theirs: () => sample(async () => ({ seconds: await loadOneByOne(server, folder), figures: { coldSeconds } })),
      cleanUp: () => server.stop(),
    };
  },
};

export default [benchmark];
