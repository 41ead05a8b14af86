import { expect, test } from 'vitest';
import { seededRandom } from '../../../core/random.ts';
import { formatAnswer } from '../../../jobs/explore/format-answer.ts';
import { rookery, startCli, until } from '../../support/cli.ts';
import { useCluster } from '../../support/cluster.ts';
import { hasRealData, realData } from '../../support/files.ts';
import { CYPHER, MARKUP, openExplorer, QUOTED, SLASHED, writeGame } from './small-game.ts';

const cluster = useCluster({ workers: 2 });
const { folder } = cluster;
const game = writeGame(folder, 'game');
const printed = async (...args) => formatAnswer(await cluster.submit('explore', [game, ...args])).split('\n');

test('prints each of the five queries', async () => {
  expect((await printed('--categories', 'apple', 'Banana')).slice(-2)).toEqual([
    'Shared:',
    '  subject.Everyday_life.Food',
  ]);
  expect(await printed('--path', 'Apple', MARKUP, '--undirected')).toEqual([
    '2 shortest paths of 4 links:',
    `  Apple → Banana → ${SLASHED} → ${CYPHER} ← ${MARKUP}`,
    `  Apple → ${QUOTED} → ${SLASHED} → ${CYPHER} ← ${MARKUP}`,
  ]);
  expect(await printed('--neighbours', 'Banana')).toEqual([
    'Banana has 2 neighbours. It links to 2 pages, and is linked from 1.',
    '  ↔ Apple (6 links)',
    `  → ${SLASHED} (3 links)`,
  ]);
  expect((await printed('--hardest', '--min-games', '2')).slice(1)).toEqual([
    '2 shortest paths of 3 links, 1 shown:',
    `  Apple → Banana → ${SLASHED} → ${CYPHER}`,
    'Players took 3 clicks, as short as can be (2 games, 100 s):',
    `  Apple → Banana → ${SLASHED} → ${CYPHER}`,
    'Players took 5 clicks, 2 more than the shortest (1 game, 201 s):',
    `  Apple → Banana → < → ${QUOTED} → ${SLASHED} → ${CYPHER}`,
  ]);
  const { code, stdout } = await rookery(['explore', game, '--easiest', '--json', '--workers', '1']);
  expect([code, JSON.parse(stdout).challenge]).toMatchObject([0, { from: 'Banana', to: 'Apple', games: 2 }]);
});

test('keeps the control characters of a title from the terminal', async () => {
  const links = folder.write('escapes.tsv', 'A\tB%1B[2J\n');
  const { stdout } = await rookery(['explore', '--links', links, '--neighbours', 'A', '--workers', '1']);
  expect(stdout).toContain('→ B\\x1b[2J (1 link)');
});

test.each([
  [[], 'needs one graph'],
  [[game, '--links', 'links.txt'], 'needs one graph'],
  [[game, '--path', 'Apple'], 'takes two titles'],
  [[game, '--hardest', '--easiest'], 'one query at a time'],
  [['--links', 'links.txt', '--hardest'], 'needs a Wikispeedia folder'],
])('refuses wrong usage, case %#', async (args, message) => {
  await expect(cluster.submit('explore', args)).rejects.toThrow(message);
});

test('serves until Ctrl-C, and outlives a wrong question', async () => {
  const { child, output, ended } = startCli(['explore', game, '--json', '--workers', '1']);
  await until(() => output.stdout.endsWith('\n') || child.exitCode !== null);
  const queries = JSON.parse(output.stdout).url.replace(/\/jobs\/(.*)\/page/, '/api/v1/jobs/$1/queries');
  const ask = async (query) => (await fetch(`${queries}/${query}`)).json();
  expect((await ask('neighbours?article=Aple')).error).toContain('Did you mean Apple');
  expect((await ask('path?from=Apple')).error).toContain('needs two titles');
  expect((await ask('neighbours?article=Apple&limit=-1')).error).toContain('whole number');
  expect(await ask('complete?prefix=a')).toEqual(['Apple', 'Alone']);
  expect(await ask('path?from=Alone&to=Apple')).toMatchObject({ length: null, count: 0, paths: [] });
  expect(await ask('easiest?minGames=9')).toMatchObject({ challenge: null, shortest: null });
  child.kill('SIGINT');
  expect((await ended).code).toBe(0);
});

test('agrees with plain loops on a random link graph with a titles file', async () => {
  const random = seededRandom(7);
  const starts = ['Ab', 'ab', 'A_b', 'Éa', 'éb', '"Q"', '2b'];
  const titles = Array.from({ length: 60 }, (_, index) => `${starts[index % starts.length]}${index}`);
  const any = () => Math.floor(random() ** 2 * titles.length);
  const links = Array.from({ length: 130 }, () => [any(), any()]);
  folder.write('titles.txt', titles.map((title) => `${title.replaceAll('"', '\\"')}\n`).join(''));
  folder.write('links.txt', links.map(([from, to]) => `${from + 1}: ${to + 1}\n`).join(''));
  const { ask } = await openExplorer(cluster, ['--links', 'links.txt', '--titles', 'titles.txt']);

  const nodes = [...titles.keys()];
  const has = (a, b) => links.some(([from, to]) => from === a && to === b);
  const degree = (node) => links.flat().filter((end) => end === node).length;
  const ranked = (some) => some.toSorted((a, b) => degree(b) - degree(a)).map((node) => titles[node]);
  function plainPaths(from, to, isLinked) {
    const seen = new Set([from]);
    for (let paths = [[from]]; paths.length > 0; ) {
      const arrived = paths.filter((path) => path.at(-1) === to);
      if (arrived.length > 0) return arrived.map((path) => path.map((node) => titles[node]));
      paths = paths.flatMap((path) =>
        nodes.filter((n) => !seen.has(n) && isLinked(path.at(-1), n)).map((n) => [...path, n]),
      );
      for (const path of paths) seen.add(path.at(-1));
    }
    return [];
  }

  for (const prefix of ['a', 'AB1', 'a b', 'É', '"q', '2', 'zz']) {
    const matches = nodes.filter((node) =>
      titles[node].toLowerCase().startsWith(prefix.toLowerCase().replace(' ', '_')),
    );
    expect(await ask('complete', { prefix })).toEqual(ranked(matches).slice(0, 8));
  }
  for (let turn = 0; turn < 12; turn++) {
    const [from, to] = [any(), Math.floor(random() * titles.length)];
    const around = nodes.filter((node) => node !== from && (has(from, node) || has(node, from)));
    const { count, out, rows } = await ask('neighbours', { article: titles[from], limit: 5 });
    expect([count, out]).toEqual([around.length, around.filter((node) => has(from, node)).length]);
    expect(rows.map(({ node }) => node)).toEqual(ranked(around).slice(0, 5));
    for (const undirected of [false, true]) {
      const { paths } = await ask('path', { from: titles[from], to: titles[to], undirected, limit: 1000 });
      expect(paths).toEqual(plainPaths(from, to, (a, b) => has(a, b) || (undirected && has(b, a))));
    }
  }
  expect((await ask('hardest')).error).toContain('no categories or challenges');
});

test('counts 100,000 neighbours, and lists the best linked', async () => {
  const spokes = Array.from({ length: 100_000 }, (_, index) => `${index + 2} 1\n`);
  folder.write('hub.txt', `${spokes.join('')}77777 5\n77777 6\n`);
  const answer = await cluster.submit('explore', ['--links', 'hub.txt', '--neighbours', '1'], { top: 3 });
  expect(answer).toMatchObject({
    count: 100_000,
    in: 100_000,
    out: 0,
    rows: [{ node: '77777' }, { node: '5' }, { node: '6' }],
  });
});

test.skipIf(!hasRealData)("gives the known answers for SNAP's data", async () => {
  const { ask } = await openExplorer(cluster, [realData('wikispeedia')]);
  expect(await ask('path', { from: 'Acceleration', to: 'Surtsey' })).toMatchObject({ length: 4, count: 24 });
  expect(await ask('path', { from: 'Zebra', to: 'Áedán mac Gabráin' })).toMatchObject({ length: null });
  expect(await ask('neighbours', { article: 'United States' })).toMatchObject({ in: 1_551 });
});
