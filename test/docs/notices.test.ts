import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

test('the build credits the code and fonts that it bundles', () => {
  const notices = readFileSync('dist/THIRD-PARTY-NOTICES.txt', 'utf8');
  const credits = ['For Zstandard software', 'Inter Project Authors', 'JetBrains Mono Project', '\nmsgpackr '];
  expect(credits.filter((credit) => !notices.includes(credit))).toEqual([]);
  expect(notices.includes('\nvitest ')).toBe(false);
});
