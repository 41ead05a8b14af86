import { expect, test } from 'vitest';
import { decode, encode } from '../../core/codec.ts';
import { useCluster } from '../support/cluster.ts';

const cluster = useCluster();

test('a match keeps its groups and its place', () => {
  const [copy] = decode(encode([/(?<digit>\d)(x)?/d.exec('a1')]));
  expect([...copy]).toEqual(['1', '1', undefined]);
  expect([copy.index, copy.input, copy.groups.digit, copy.indices.groups.digit]).toEqual([1, 'a1', '1', [1, 2]]);
});

test('a subclass of a collection that cannot be found by name is refused', () => {
  class Tags extends Set {}
  expect(() => encode([new Tags()])).toThrow('an instance of Tags');
});

test('a cache keeps the class and fields of a collection', async () => {
  const result = await cluster.runSource(`
    class Path extends Array { last() { return this.at(-1); } }
    class Tags extends Set { owner = 'me'; last() { return this.owner + [...this].pop(); } }
    class Tally extends Map { last() { return this.get('k'); } }
    export default async (ctx) => {
      const cached = ctx.range(1).flatMap(() => [Path.of(1, 2), new Tags(['a']), new Tally([['k', 3]])]).cache();
      await cached.count();
      return cached.map((collection) => collection.last()).collect();
    };`);
  expect(result).toEqual([2, 'mea', 3]);
});
