/** Jobs and input that the tests of launched clusters share. */

/** A chain 1 → 2 → ... → 5000, with a short cut from 2 to 4999. */
export const LINKS = Array.from(
  { length: 4999 },
  (_, index) => `${index + 1}: ${index + 2}${index === 1 ? ' 4999' : ''}\n`,
).join('');
export const SHORTEST_PATH = { length: 3, paths: [['1', '2', '4999', '5000']] };

/** Each of its tasks marks its host's /tmp, and then waits until the host has a file /tmp/go. */
export const GATED_JOB = `
  import { existsSync, writeFileSync } from 'node:fs';
  export default async (ctx) => {
    console.log('before');
    const sums = ctx.range(0, 12, 1, 12).map((n) => {
      writeFileSync('/tmp/working', '');
      while (!existsSync('/tmp/go')) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
      return [n % 2, n];
    }).reduceByKey((a, b) => a + b);
    const result = (await sums.collect()).sort();
    console.log('after');
    return result;
  };`;
export const GATED_RESULT = [
  [0, 30],
  [1, 36],
];
