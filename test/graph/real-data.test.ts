import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { useCluster } from '../support/cluster.ts';
import { hasRealData, realData } from '../support/files.ts';

const wikispeedia = realData('wikispeedia/links.tsv');
const wikiVote = realData('snap/Wiki-Vote.txt');
const wikilinks = realData('wikilinks/links-sample.txt');

describe.skipIf(!hasRealData)('known answers', () => {
  const cluster = useCluster({ workers: 2 });

  test('Wikispeedia paths', async () => {
    const pair = ['--from', 'Acceleration', '--to', 'Surtsey'];
    const result = await cluster.submit('path', ['--links', wikispeedia, ...pair, '--all'], { top: 'all' });
    expect(result).toMatchObject({ length: 4, count: 24, skipped: 0 });
    expect(new Set(result.paths.map(String)).size).toBe(24);
    const links = new Set(decodeURIComponent(readFileSync(wikispeedia, 'utf8')).split('\n'));
    for (const path of result.paths) expect(path.slice(1).every((to, i) => links.has(`${path[i]}\t${to}`))).toBe(true);

    const none = await cluster.submit('path', ['--links', wikispeedia, '--from', 'zebra', '--to', 'Áedán mac Gabráin']);
    expect(none).toMatchObject({ length: null, paths: [] });
  });

  test('Wikispeedia degrees and PageRank', async () => {
    const degrees = await cluster.submit('degrees', [
      '--links',
      wikispeedia,
      '--titles',
      realData('wikispeedia/articles.tsv'),
    ]);
    expect(degrees).toMatchObject({ nodes: 4604, edges: 119_882 });
    expect(degrees.rows[0]).toMatchObject({ node: 'United_States', in: 1551 });

    const { rows } = await cluster.submit('pagerank', ['--links', wikispeedia], { top: 'all' });
    expect(rows.slice(0, 2).map(({ node, rank }) => `${node} ${rank.toFixed(7)}`)).toEqual([
      'United_States 0.0095648',
      'France 0.0064445',
    ]);
    expect(rows.reduce((sum, { rank }) => sum + rank, 0)).toBeCloseTo(1, 10);
  });

  test("Wikispeedia's published counts of pairs at each distance", async () => {
    const counts = await cluster.run(async (ctx, links, { loadGraph, distances }) => {
      const graph = await loadGraph(ctx, { links });
      const everyLevel = await Promise.all(Array.from({ length: graph.size }, (_, node) => distances(graph, node)));
      const pairs = [];
      for (const levels of everyLevel)
        for (const [depth, level] of levels.entries()) pairs[depth] = (pairs[depth] ?? 0) + level.length;
      return pairs.slice(1);
    }, wikispeedia);
    expect(counts).toEqual([119_772, 2_977_875, 9_675_454, 4_821_269, 836_526, 142_199, 14_667, 468, 5]);
  });

  test('Wiki-Vote', async () => {
    expect(await cluster.submit('degrees', ['--links', wikiVote])).toMatchObject({ nodes: 7115, edges: 103_689 });
    expect((await cluster.submit('components', ['--links', wikiVote])).rows[0].size).toBe(7066);
  });

  test('the wikilinks sample, with and without titles', async () => {
    const { edges, rows } = await cluster.submit('degrees', ['--links', wikilinks], { top: 'all' });
    expect([edges, rows.filter(({ out }) => out > 0).length]).toEqual([150_375, 5000]);

    const titles = realData('wikilinks/titles-shuffled.txt');
    const title = 'Bishop Don "Magic" Juan';
    const itself = await cluster.submit('path', [
      '--links',
      wikilinks,
      '--titles',
      titles,
      '--from',
      title,
      '--to',
      title,
    ]);
    expect(itself).toMatchObject({ length: 0, paths: [['Bishop_Don_"Magic"_Juan']] });
  });

  describe('Graphalytics', () => {
    const input = (name) => ['--links', realData(`graphalytics/${name}/dir-input`), '--format', 'adjacency'];
    const published = (name) =>
      readFileSync(realData(`graphalytics/${name}/dir-output`), 'utf8')
        .trim()
        .split('\n')
        .map((line) => line.split(' '));

    test('BFS', async () => {
      const { rows } = await cluster.submit('distances', [...input('bfs'), '--from', '1']);
      const reached = published('bfs').filter(([, distance]) => distance.length < 19);
      expect(rows.map(({ node, distance }) => [node, String(distance)]).sort()).toEqual(reached.sort());
    });

    test('PageRank', async () => {
      const { rows } = await cluster.submit('pagerank', [...input('pr'), '--iterations', '14'], { top: 'all' });
      const ranks = new Map(rows.map(({ node, rank }) => [node, rank]));
      expect(ranks.size).toBe(published('pr').length);
      for (const [node, rank] of published('pr'))
        expect(Math.abs(ranks.get(node) / Number(rank) - 1)).toBeLessThan(1e-4);
    });

    test('components', async () => {
      const leaders = await cluster.run(
        async (ctx, { links, nodes }, { loadGraph, components }) => {
          const graph = await loadGraph(ctx, { links, format: 'adjacency' });
          const found = await components(graph);
          return graph.namesOf((await graph.nodesNamed(nodes)).map((node) => found.leaders[node]));
        },
        { links: input('wcc')[1], nodes: published('wcc').map(([node]) => node) },
      );
      expect(leaders).toEqual(published('wcc').map(([, label]) => label));
    });
  });

  describe('results do not depend on workers or splits', () => {
    const [one, three] = [useCluster({ workers: 1 }), useCluster({ workers: 3 })];
    const everything = async (ctx, links, { loadGraph, degrees, pageRank, components, shortestPaths }) => {
      const graph = await loadGraph(ctx, { links });
      const top = await degrees(graph).top('out', 50);
      const paths = await shortestPaths(graph, top.nodes[0], (await degrees(graph).top('in', 500)).nodes[499]);
      const ranks = await (await pageRank(graph, { iterations: 5 })).ranks.top('rank');
      return { top, ranks, paths: [...(paths?.paths() ?? [])], components: (await components(graph)).count };
    };

    test.each([wikispeedia, wikiVote, wikilinks])('%s', async (links) => {
      const usual = await one.run(everything, links);
      expect(usual.ranks.nodes.length).toBeGreaterThan(4000);
      expect(await three.run(everything, links, { splitSize: 9973 })).toEqual(usual);
    });
  });
});
