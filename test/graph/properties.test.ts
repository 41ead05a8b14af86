import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseRows } from '../../algorithms/graph/input/link-text.ts';
import { parseLine } from '../../algorithms/graph/input/text-rows.ts';
import { piecesOf } from '../../algorithms/graph/link-loops.ts';
import { topPositions } from '../../algorithms/graph/node-table.ts';
import { addPackedCounts, packCounts } from '../../algorithms/graph/packed-counts.ts';
import { useCluster } from '../support/cluster.ts';
import { PlainGraph } from './plain-graph.ts';

const cluster = useCluster({ workers: 3 });
const SEED = 2009;

const rowsOf = (links) =>
  [...new Set(links.map(([from]) => from))].map((from) => [
    from,
    links.filter(([a]) => a === from).map(([, to]) => to),
  ]);
const pad = (node) => String(node).padStart(2, '0');
/** Each form: how it writes links, and what it calls a node. */
const FORMS = {
  sorted: {
    write: (links) =>
      rowsOf(links)
        .sort((a, b) => a[0] - b[0])
        .map(([from, to]) => `${from}: ${to.join(' ')}`),
    name: String,
  },
  unsorted: { write: (links) => links.map(([from, to]) => `${from}: ${to}`), name: String },
  adjacency: { write: (links) => rowsOf(links).map((row) => row.flat().join(' ')), name: String, format: 'adjacency' },
  csv: { write: (links) => ['Links', 'source,target', ...links.map(String)], name: String },
  sparse: { name: (node) => `${2n ** 64n + BigInt(node)}` },
  named: { name: (node) => `Pagé_${pad(node)}`, encode: encodeURIComponent },
};

const node = fc.integer({ min: 0, max: 24 });
const example = fc.record({
  links: fc.array(fc.tuple(node, node), { minLength: 1, maxLength: 70, size: 'max' }),
  form: fc.constantFrom(...Object.keys(FORMS)),
  undirected: fc.boolean(),
  newline: fc.constantFrom('\n', '\r\n', '\n\n'),
  picks: fc.array(fc.nat(), { minLength: 9, maxLength: 9 }),
});

test('every algorithm agrees with a plain one, in every input form', async () => {
  const cases = fc
    .sample(example, { seed: SEED, numRuns: 30 })
    .map(({ links, form, undirected, newline, picks }, index) => {
      const {
        name,
        format,
        encode = String,
        write = () => links.map((link) => link.map(name).map(encode).join('\t')),
      } = FORMS[form];
      const plain = new PlainGraph([], links, undirected);
      const [avoid, ...ends] = picks.map((pick) => plain.nodes[pick % plain.nodes.length]);
      const source = { links: cluster.folder.write(`${index}.txt`, write(links).join(newline)), format, undirected };
      return {
        plain,
        name,
        avoid,
        ends,
        input: { source, nodes: plain.nodes.map(name), chosen: [avoid, ...ends].map(name) },
      };
    });

  const job = async (ctx, inputs, rookery) => {
    const results = [];
    for (const { source, nodes, chosen } of inputs) {
      const graph = await rookery.loadGraph(ctx, source);
      const [avoid, ...ends] = await graph.nodesNamed(chosen);
      const pairs = [0, 2, 4, 6].map((at) => ends.slice(at, at + 2));
      const named = (set) => Promise.all([...(set?.paths() ?? [])].map((path) => graph.namesOf(path)));
      const oneWay = await Promise.all(pairs.map(([from, to]) => rookery.shortestPaths(graph, from, to)));
      const bothWays = await rookery.shortestPathsForPairs(graph, pairs, { avoid: [avoid] });
      const degrees = await rookery.degrees(graph).top('in');
      const ranks = await (await rookery.pageRank(graph, { iterations: 3 })).ranks.top('rank');
      const { leaders } = await rookery.components(graph);
      results.push({
        edges: graph.edges,
        paths: await Promise.all([...oneWay, ...bothWays].map(named)),
        counts: oneWay.map((set) => set?.count ?? 0),
        degrees: (await graph.namesOf(degrees.nodes)).map((name, row) => [name, degrees.in[row], degrees.out[row]]),
        leaders: await graph.namesOf((await graph.nodesNamed(nodes)).map((each) => leaders[each])),
        ranks: Object.fromEntries((await graph.namesOf(ranks.nodes)).map((name, row) => [name, ranks.rank[row]])),
      });
    }
    return results;
  };
  const results = await cluster.run(
    job,
    cases.map(({ input }) => input),
    { splitSize: 37 },
  );

  for (const [index, { plain, name, avoid, ends }] of cases.entries()) {
    const pairs = [0, 2, 4, 6].map((at) => ends.slice(at, at + 2));
    const paths = [[], [avoid]].flatMap((avoided) => pairs.map(([from, to]) => plain.paths(from, to, avoided)));
    expect(results[index], `case ${index}`).toEqual({
      edges: plain.edges,
      paths: paths.map((some) => some.map((path) => path.map(name))),
      counts: paths.slice(0, 4).map(({ length }) => length),
      degrees: plain.degrees().map(([each, ...counts]) => [name(each), ...counts]),
      leaders: plain.leaders().map(name),
      ranks: Object.fromEntries([...plain.ranks(3)].map(([each, rank]) => [name(each), expect.closeTo(rank, 13)])),
    });
  }
});

test('the kernel reads lines as the plain parser does', () => {
  const token = fc.oneof(
    {
      weight: 20,
      arbitrary: fc
        .tuple(fc.integer({ min: 1e9, max: 2e9 - 1 }), fc.integer({ min: 1, max: 9 }))
        .map(([id, digits]) => String(id).slice(-digits)),
    },
    { weight: 2, arbitrary: fc.constantFrom(' ', ' ', '\t', ',', '"') },
    { weight: 1, arbitrary: fc.constantFrom(':', ':', 'x', '-', '.', 'é', '\0', '#') },
  );
  const line = fc
    .tuple(
      fc.constantFrom('7: ', '7 ', ''),
      fc.array(fc.tuple(token, fc.constantFrom(...Array(20).fill(' '), '')), { maxLength: 24, size: 'max' }),
    )
    .map(([start, tokens]) => start + tokens.flat().join(''))
    .filter((text) => !/\d{10}|^[\s,"]*(#|$)/.test(text));
  const form = fc.constantFrom('wikilinks', 'adjacency', 'edges', 'edges-and-more');
  fc.assert(
    fc.property(
      fc.array(line),
      form,
      fc.constantFrom(' ', ','),
      fc.constantFrom('\n', '\r\n'),
      (lines, form, delimiter, newline) => {
        const layout = {
          format: form.replace('-and-more', ''),
          delimiter,
          columns: form === 'edges' ? 2 : 3,
          pairColumns: [0, 1],
        };
        const plain = lines.map((text) => parseLine(text, layout)?.map(Number));
        const { sources, ends, targets, badRows, greatestId } = parseRows(
          Buffer.from(lines.map((text) => text + newline).join('')),
          form,
          delimiter,
        );
        const rows = Array.from(sources, (source, row) => [source, ...targets.subarray(ends[row - 1] ?? 0, ends[row])]);
        expect(rows).toEqual(plain.filter(Boolean));
        expect([badRows.length, greatestId]).toEqual([lines.length - rows.length, Math.max(-1, ...rows.flat())]);
      },
    ),
    { seed: SEED, numRuns: 1000 },
  );
});

test('a block cut into pieces keeps every link, even of a row that is larger than a piece', () => {
  const linksOf = ({ sources, starts, targets }) =>
    [...sources].flatMap((source, row) =>
      [...targets.subarray(starts[row], starts[row + 1])].map((target) => [source, target]),
    );
  const limit = fc.integer({ min: 1, max: 6 });
  fc.assert(
    fc.property(fc.array(fc.nat(9)), limit, limit, (degrees, maxRows, maxLinks) => {
      const starts = Uint32Array.from([0, ...degrees], (_, row) => degrees.slice(0, row).reduce((a, b) => a + b, 0));
      const block = {
        sources: Uint32Array.from(degrees.keys()),
        starts,
        targets: Uint32Array.from(Array(starts.at(-1)).keys()),
      };
      const pieces = [...piecesOf(block, maxRows, maxLinks)];
      expect(pieces.flatMap(linksOf)).toEqual(linksOf(block));
      expect(pieces.every(({ sources, targets }) => sources.length <= maxRows && targets.length <= maxLinks)).toBe(
        true,
      );
    }),
    { seed: SEED },
  );
});

test('topPositions agrees with a sort', () => {
  fc.assert(
    fc.property(fc.uint32Array({ max: 50, maxLength: 4000, size: 'max' }), fc.nat(60), (values, limit) => {
      const sorted = [...values.keys()].sort((a, b) => values[b] - values[a]);
      expect([...topPositions(values, limit)]).toEqual(sorted.slice(0, limit));
    }),
    { seed: SEED, numRuns: 50 },
  );
});

test('packed counts add up to what was packed, and zeros take next to no room', () => {
  const count = fc.oneof(fc.nat(3), fc.constantFrom(254, 255, 256, 510, 100_000));
  const runs = fc.array(fc.tuple(fc.constantFrom(0, 1, 253, 254, 255, 256, 600), count));
  const survives = fc.property(runs, (pairs) => {
    const counts = Uint32Array.from(pairs.flatMap(([zeros, value]) => [...Array(zeros).fill(0), value]));
    const totals = new Uint32Array(counts.length).fill(1);
    const sum = counts.reduce((a, b) => a + b, 0);
    addPackedCounts(totals, packCounts(counts, sum));
    return totals.every((total, index) => total === counts[index] + 1);
  });
  fc.assert(survives, { seed: 3, numRuns: 300 });
  expect(packCounts(new Uint32Array(100_000), 0).length).toBeLessThan(1_000);
});
