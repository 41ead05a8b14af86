import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import {
  CYPHER,
  FORMULA,
  MARKUP,
  openExplorer,
  QUOTED,
  SLASHED,
  SUMMARY,
  writeGame,
} from '../jobs/wikispeedia/small-game.ts';
import { rookery, startCli, until } from '../support/cli.ts';
import { useCluster } from '../support/cluster.ts';
import { hasRealData, realData } from '../support/files.ts';
import { emptyNeo4j, freePort, type Neo4jServer, startNeo4j } from '../support/neo4j.ts';
import { started } from '../support/status.ts';

const cluster = useCluster({ workers: 2 });
const game = writeGame(cluster.folder, 'game');
let server: Neo4jServer;

const load = (dir, options = {}) => cluster.submit('wikispeedia', [dir, '--neo4j', server.url], options);
const count = async (pattern) => Number((await server.run(`MATCH ${pattern} RETURN count(*) AS n`))[0].n);
const counts = () => Promise.all(['()', '()-[:HYPERLINK]->()', '()-[:CHALLENGE]->()'].map(count));
const contents = async () => [
  await server.run('MATCH (a) RETURN labels(a), a.name, coalesce(a.categories, []) ORDER BY a.name'),
  await server.run('MATCH (a)-[r]->(b) RETURN a.name, b.name, type(r), properties(r) ORDER BY a.name, b.name, type(r)'),
];

/** Asks both back ends about the titles, alone and in pairs. */
async function expectSameAnswers(dir, pairs) {
  const explorers = [await openExplorer(cluster, [dir]), await openExplorer(cluster, ['--neo4j', server.url])];
  const questions = [
    ...['hardest', 'easiest'].flatMap((query) => [1, 2, 99].map((minGames) => [query, { minGames }])),
    ['complete', { prefix: '' }],
    ...pairs.flatMap(([from, to]) => [
      ['categories', { from, to }],
      ['path', { from, to }],
      ['path', { from, to, undirected: true }],
      ['neighbours', { article: from }],
      ['complete', { prefix: from.slice(0, 3).toUpperCase() }],
    ]),
  ];
  for (const [query, parameters] of questions) {
    const [onCluster, onNeo4j] = await Promise.all(explorers.map(({ ask }) => ask(query, parameters)));
    expect(onCluster.error).toBeUndefined();
    expect(onNeo4j, JSON.stringify([query, parameters])).toEqual(onCluster);
  }
  expect((await explorers[1].ask('neighbours', { article: 'Aple' })).error).toMatch(/Did you mean .*Apple/);
}

let imported: unknown;

beforeAll(async () => {
  // The cluster starts before the password is set, as a remote one does.
  await cluster.submit('wikispeedia', [game], { out: 'out' });
  server = await startNeo4j({ importFrom: cluster.folder.file('out') });
  vi.stubEnv('NEO4J_PASSWORD', server.password);
  imported = await contents();
  await emptyNeo4j(server);
});
afterAll(() => server?.stop());

test('explains a wrong or missing password, an absent server and an empty database', async () => {
  const failure = async (args, env = {}) => {
    const { code, stderr } = await rookery([...args, '--workers', '1'], { env });
    expect(code).toBe(1);
    expect(stderr).not.toMatch(/hunter2|\n +at /);
    return stderr;
  };
  const loading = ['submit', 'wikispeedia', game, '--neo4j'];
  expect(await failure([...loading, server.url], { NEO4J_PASSWORD: 'hunter2' })).toContain(
    'refused the password of the user neo4j',
  );
  expect(await failure([...loading, server.url], { NEO4J_PASSWORD: '' })).toContain(
    'needs a password. Set NEO4J_PASSWORD',
  );
  const absent = `127.0.0.1:${await freePort()}`;
  for (const url of [`bolt://${absent}`, `neo4j://${absent}`])
    await expect(cluster.submit('wikispeedia', [game, '--neo4j', url])).rejects.toThrow(`Cannot reach Neo4j at ${url}`);
  const explore = (...args) => cluster.submit('explore', ['--neo4j', server.url, '--hardest', ...args]);
  await expect(explore('--neo4j-database', 'other')).rejects.toThrow('has no database named other');
  await expect(explore()).rejects.toThrow('has no articles');
});

test('two loads at once give what neo4j-admin imports, with numbers as numbers and no password on show', async () => {
  const jobs = await Promise.all([1, 2].map(() => started((options) => load(game, options))));
  for (const job of jobs) expect(await job.ended).toEqual(SUMMARY);
  expect(await counts()).toEqual([SUMMARY.articles, SUMMARY.links, SUMMARY.challenges]);
  expect(await contents()).toEqual(imported);
  expect(
    await server.run(
      'MATCH (a)-[c:CHALLENGE]->(a) RETURN c.games AS games, c.duration AS duration, c.rating AS rating',
    ),
  ).toEqual([{ games: 1n, duration: 0, rating: null }]);
  await expect(server.run("CREATE (:Article {name: 'Apple'})")).rejects.toThrow('already exists');
  for (const url of [jobs[0].api, `${jobs[0].api}/logs`])
    expect(await (await fetch(url)).text()).not.toContain(server.password);
});

test('both back ends agree on titles with quotes and backslashes', async () => {
  const titles = ['Apple', QUOTED, SLASHED, CYPHER, MARKUP, FORMULA, 'Alone'];
  await expectSameAnswers(game, [
    ...titles.map((title, index) => [title, titles[(index + 3) % titles.length]]),
    ['Apple', 'apple'],
  ]);
});

test.skipIf(!hasRealData)("loads SNAP's data after an interruption and again, and both back ends agree", async () => {
  const dir = realData('wikispeedia');
  await emptyNeo4j(server);
  const { child, ended } = startCli(['submit', 'wikispeedia', dir, '--neo4j', server.url]);
  await until(async () => (await count('()-[:HYPERLINK]->()')) > 0, 'the first links', 240_000);
  child.kill('SIGKILL');
  await ended;
  expect(await count('()-[:CHALLENGE]->()')).toBeLessThan(28_718);
  for (let turn = 0; turn < 2; turn++) {
    await load(dir);
    expect(await counts()).toEqual([4_604, 119_882, 28_718]);
    expect(cluster.log).not.toContain('Warning');
  }
  await expectSameAnswers(dir, [
    ['Acceleration', 'Surtsey'],
    ['Zebra', 'Áedán_mac_Gabráin'],
    ['United_States', "Hubble's_law"],
    ['Édouard_Manet', 'Directdebit'],
  ]);
  await load(game);
  expect(cluster.log).toContain('The database held other data too');
});
