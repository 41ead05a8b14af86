/** The data structures under the operators, each against its plain twin. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { keyText } from '../../core/keys.ts';
import { Aggregation } from '../../core/operators/aggregation.ts';
import { KeyWriter, readKeys } from '../../core/operators/key-page.ts';
import { KeyTable } from '../../core/operators/key-table.ts';
import { compareNaturally, sortedOrder } from '../../core/operators/ordering.ts';
import { pageOfColumns, pageOfPairs } from '../../core/operators/page-encoding.ts';
import { MemoryPool } from '../../core/operators/workspace.ts';

const options = { seed: 1, numRuns: 200 };
const text = fc.oneof(
  fc.string({ maxLength: 70, size: 'max' }),
  fc.string({ unit: 'binary' }),
  fc.string({ unit: fc.constantFrom('a', '\0', 'é', 'ÿ', 'Ā', '\ud800', '\udc00') }),
);
const key = fc.oneof(text, fc.double(), fc.anything({ maxDepth: 1, withBigInt: true, withDate: true, withSet: true }));
const lists = (...items) => fc.oneof(...items.map((item) => fc.array(item, { maxLength: 300, size: 'max' })));

function written(keys) {
  const writer = new KeyWriter();
  for (const each of keys) writer.add(each);
  return writer.page(keys);
}

test('keys come back from a page, and the kernel writes the same entries as KeyWriter', () => {
  fc.assert(
    fc.property(lists(key, text, fc.string({ unit: 'grapheme' })), (keys) => {
      const page = pageOfPairs(keys.map((each) => [each, 0]));
      expect(page.words).toEqual(written(keys).words);
      expect(readKeys(page).map(keyText)).toEqual(keys.map(keyText));
    }),
    options,
  );
});

test('columns give the entries of their strings', () => {
  fc.assert(
    fc.property(fc.array(fc.string({ unit: 'binary' })), (keys) => {
      const ends = keys.map((_, index) => Buffer.byteLength(keys.slice(0, index + 1).join('')));
      const columns = { bytes: Buffer.from(keys.join('')), starts: [0, ...ends].slice(0, -1), ends, values: keys };
      expect(pageOfColumns(columns).words).toEqual(written(keys).words);
    }),
    options,
  );
  expect(() => pageOfColumns({ bytes: Buffer.from('ab'), starts: [1], ends: [3], values: [0] })).toThrow(RangeError);
});

test('a table numbers keys as a Map does, even where hashes collide', () => {
  const pages = fc.array(lists(key, fc.nat(500)), { maxLength: 6 });
  fc.assert(
    fc.property(pages, fc.boolean(), (batches, isColliding) => {
      const table = new KeyTable();
      const numbers = new Map();
      for (const keys of batches) {
        const page = written(keys);
        for (let at = 0; isColliding && at < page.words.length; at += 2 + Math.ceil((page.words[at + 1] >> 2) / 4))
          page.words[at] &= 3;
        for (const each of keys) if (!numbers.has(keyText(each))) numbers.set(keyText(each), numbers.size);
        expect([...table.numberKeys(page)]).toEqual(keys.map((each) => numbers.get(keyText(each))));
      }
      table.clear();
    }),
    { ...options, numRuns: 60 },
  );
});

test('an aggregation gives the same pairs in the same order, however often it spills', () => {
  const kinds = [(n) => `k${n}`, (n) => n, (n) => [n], (n) => ({ n })];
  function aggregate(memoryBytes) {
    let spills = 0;
    const openSpillFile = () => {
      spills++;
      const streams = Array.from({ length: 16 }, () => []);
      const write = (stream, page) => streams[stream].push(structuredClone({ ...page, words: page.words.slice() }));
      return { write, read: (stream) => streams[stream], close: () => undefined };
    };
    function* pages() {
      for (let from = 0; from < 30_000; from += 100)
        yield pageOfPairs(Array.from({ length: 100 }, (_, i) => [kinds[i % 4]((from + i) % 10_000), `${from + i} `]));
    }
    const join = (a, b) => a + b;
    const aggregation = new Aggregation({ memory: new MemoryPool(memoryBytes), openSpillFile }, join);
    return { pairs: [...aggregation.addAll(pages(), { start: String, add: join }).results()].flat(), spills };
  }
  const [roomy, tight] = [aggregate(1e9), aggregate(80_000)];
  expect([roomy.spills, roomy.pairs.length]).toEqual([0, 10_000]);
  expect(roomy.pairs).toContainEqual([{ n: 7 }, '7 10007 20007 ']);
  expect(tight.spills).toBeGreaterThan(16);
  expect(tight.pairs).toEqual(roomy.pairs);
});

test('the radix sort agrees with a stable comparison sort', () => {
  const prefixed = text.map((rest) => `https://${rest}`);
  const mixed = fc.oneof(text, fc.double(), fc.bigInt(), fc.date(), fc.constantFrom(null, undefined, true, false, []));
  const keys = lists(
    text,
    prefixed,
    fc.nat(9),
    fc.double({ noNaN: true }),
    fc.date(),
    fc.tuple(fc.nat(3), text),
    mixed,
  );
  fc.assert(
    fc.property(keys, fc.boolean(), (all, isAscending) => {
      const compare = (a, b) => (isAscending ? 1 : -1) * compareNaturally(all[a], all[b]);
      expect([...sortedOrder(all, isAscending)]).toEqual(all.map((_, index) => index).sort(compare));
    }),
    options,
  );
  const inOrder = [
    undefined,
    null,
    false,
    true,
    -1,
    2n,
    10,
    Number.NaN,
    new Date(0),
    '10',
    '2',
    'Z',
    'a',
    [],
    [2],
    [10],
  ];
  expect([...sortedOrder(inOrder.toReversed(), false)]).toEqual(inOrder.map((_, index) => index));
});
