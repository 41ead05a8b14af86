import { scramble } from './keys.ts';

const GOLDEN_RATIO_BITS = 0x9e3779b9;

/** A repeatable stream of numbers in [0, 1), by the sfc32 generator. Not for secrets. */
export function seededRandom(...seeds: number[]): () => number {
  const seed = seeds.reduce((mixed, part) => scramble(mixed + GOLDEN_RATIO_BITS) ^ scramble(part), 0);
  // A typed array keeps the state unboxed.
  const state = Int32Array.from([1, 2, 3, 4], (word) => scramble(seed + Math.imul(word, GOLDEN_RATIO_BITS)));
  return () => {
    const next = (state[0] + state[1] + state[3]++) | 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + next;
    return (next >>> 0) / 2 ** 32;
  };
}
