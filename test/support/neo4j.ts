/** Runs Neo4j Community Edition from its Maven artifacts, on loopback, with its files in a folder of its own. */
import { execFile, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import neo4j, { type Driver } from 'neo4j-driver';
import { mavenArtifacts } from './install.ts';

export interface Neo4jServer {
  url: string;
  password: string;
  driver: Driver;
  /** The rows of a statement, with integers as `bigint`. */
  run(statement: string): Promise<Record<string, unknown>[]>;
  stop(): Promise<void>;
}

export const NEO4J_VERSION = '5.26.0';

/** A port on which nothing listens. */
export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

function settings(port: number): string {
  return [
    'server.bolt.enabled=true',
    `server.bolt.listen_address=127.0.0.1:${port}`,
    `server.bolt.advertised_address=127.0.0.1:${port}`,
    'server.http.enabled=false',
    'server.memory.pagecache.size=256m',
    'db.tx_log.preallocate=false',
    'dbms.security.auth_enabled=true',
    // It would otherwise report to its maker.
    'dbms.usage_report.enabled=false',
  ].join('\n');
}

/** `importFrom` is a folder that `--out` has filled, for `neo4j-admin` to import first. */
export async function startNeo4j({ importFrom }: { importFrom?: string } = {}): Promise<Neo4jServer> {
  const java = ['-Xmx1g', '-cp', join(await mavenArtifacts(`org.neo4j:neo4j:${NEO4J_VERSION}`), '*')];
  const home = mkdtempSync(join(tmpdir(), 'neo4j-'));
  const conf = join(home, 'conf');
  const [port, password] = [await freePort(), randomUUID()];
  mkdirSync(conf);
  writeFileSync(join(conf, 'neo4j.conf'), settings(port));
  const env = { ...process.env, NEO4J_HOME: home, NEO4J_CONF: conf };
  const admin = (cwd: string, ...args: string[]): Promise<unknown> =>
    promisify(execFile)('java', ['-XX:TieredStopAtLevel=1', ...java, 'org.neo4j.cli.AdminTool', ...args], { env, cwd });
  await admin(home, 'dbms', 'set-initial-password', password);
  if (importFrom) await admin(importFrom, 'database', 'import', 'full', '@neo4j-import.args');

  const main = ['org.neo4j.server.CommunityEntryPoint', '--console-mode', `--home-dir=${home}`, `--config-dir=${conf}`];
  const server = spawn('java', [...java, ...main], { env, cwd: home });
  const closed = once(server, 'close');
  process.on('exit', () => server.kill('SIGKILL'));
  await new Promise<void>((resolve, reject) => {
    let log = '';
    const note = (text: Buffer): void => {
      log += text;
      if (log.includes('Started.')) resolve();
    };
    for (const stream of [server.stdout, server.stderr]) stream.on('data', note);
    closed.then(() => reject(new Error(`Neo4j did not start:\n${log}`)), reject);
  });

  const url = `bolt://127.0.0.1:${port}`;
  const driver = neo4j.driver(url, neo4j.auth.basic('neo4j', password), { useBigInt: true });
  return {
    url,
    password,
    driver,
    async run(statement) {
      const session = driver.session();
      const { records } = await session.run(statement).finally(() => session.close());
      return records.map((record) => record.toObject());
    },
    async stop() {
      await driver.close();
      server.kill('SIGKILL');
      await closed;
      rmSync(home, { recursive: true, force: true });
    },
  };
}

export async function emptyNeo4j(server: Neo4jServer): Promise<void> {
  await server.run('MATCH ()-[r]->() CALL { WITH r DELETE r } IN TRANSACTIONS OF 20000 ROWS');
  await server.run('MATCH (n) DELETE n');
}
