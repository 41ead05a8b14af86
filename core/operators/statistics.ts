import type { Rows } from '../rows.ts';

/** Of no numbers, `count` and `sum` are 0 and the rest are `NaN`. */
export interface Stats {
  count: number;
  sum: number;
  mean: number;
  min: number;
  max: number;
  variance: number;
  stdev: number;
  sampleVariance: number;
  sampleStdev: number;
}

export interface Moments {
  count: number;
  sum: number;
  /** The sum of squared distances from the mean. Unlike the sum of squares, it does not lose small spreads. */
  spread: number;
  min: number;
  max: number;
}

const NO_MOMENTS: Moments = { count: 0, sum: 0, spread: 0, min: Number.NaN, max: Number.NaN };

function momentsOf(numbers: number[]): Moments {
  let sum = 0;
  let min = Number.POSITIVE_INFINITY;
  let max = Number.NEGATIVE_INFINITY;
  for (const number of numbers) {
    if (typeof number !== 'number') {
      throw new TypeError(`sum, mean and stats need numbers, but got a value of type ${typeof number}`);
    }
    sum += number;
    min = Math.min(min, number);
    max = Math.max(max, number);
  }
  let spread = 0;
  for (const number of numbers) spread += (number - sum / numbers.length) ** 2;
  return { count: numbers.length, sum, spread, min, max };
}

function mergeMoments(a: Moments, b: Moments): Moments {
  if (a.count === 0 || b.count === 0) return b.count === 0 ? a : b;
  const count = a.count + b.count;
  const gap = a.sum / a.count - b.sum / b.count;
  const spread = a.spread + b.spread + (gap * gap * a.count * b.count) / count;
  return { count, sum: a.sum + b.sum, spread, min: Math.min(a.min, b.min), max: Math.max(a.max, b.max) };
}

export function moments(): (rows: Rows<number>) => Moments[] {
  return (rows) => {
    let total = NO_MOMENTS;
    for (const batch of rows.batches()) total = mergeMoments(total, momentsOf(batch));
    return [total];
  };
}

export function statsOf(parts: Moments[]): Stats {
  const { count, sum, spread, min, max } = parts.reduce(mergeMoments, NO_MOMENTS);
  const variance = spread / count;
  const sampleVariance = count > 1 ? spread / (count - 1) : Number.NaN;
  const [stdev, sampleStdev] = [Math.sqrt(variance), Math.sqrt(sampleVariance)];
  return { count, sum, mean: sum / count, min, max, variance, stdev, sampleVariance, sampleStdev };
}
