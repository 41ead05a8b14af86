import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { useCluster } from '../support/cluster.ts';
import { KEYS, OPERATORS, onArrays, spell } from './operator-models.ts';

const cluster = useCluster({ workers: 2 });
const models = JSON.stringify(join(import.meta.dirname, 'operator-models.ts'));

const pairs = fc.array(fc.tuple(fc.nat(KEYS.length - 1), fc.nat(9)), { maxLength: 24, size: 'max' });
const partitions = fc.integer({ min: 1, max: 3 });
const step = fc.record({
  name: fc.constantFrom(...Object.keys(OPERATORS)),
  count: fc.option(partitions, { nil: undefined }),
  flag: fc.boolean(),
});
const chain = fc.record({
  left: pairs,
  right: pairs,
  partitions,
  isRightPartitioned: fc.boolean(),
  steps: fc.array(step, { minLength: 1, maxLength: 5, size: 'max' }),
});

test.each([1, 2])('random chains of operators agree with plain arrays (seed %i)', async (seed) => {
  const chains = fc.sample(chain, { seed, numRuns: 100 });
  cluster.folder.write('chains.json', JSON.stringify(chains));
  const results = await cluster.runSource(`
    import chains from './chains.json';
    import { onDatasets, spell } from ${models};
    export default async (ctx) => {
      const results = [];
      for (const chain of chains) results.push((await onDatasets(ctx, chain).collect()).map(spell));
      return results;
    };`);
  expect(new Set(chains.flatMap(({ steps }) => steps.map(({ name }) => name))).size).toBe(
    Object.keys(OPERATORS).length,
  );
  chains.forEach((each, index) => {
    const { records, isOrdered } = onArrays(each);
    const comparable = (texts) => (isOrdered ? texts : texts.toSorted());
    expect(comparable(results[index]), JSON.stringify(each)).toEqual(comparable(records.map(spell)));
  });
});
