import type { Quantiles } from '../../core/status-api.ts';

/** Values within this ratio of each other may share a bucket, so it is also the error of a quantile. */
const BUCKET_RATIO = 1.02;
const LOG_RATIO = Math.log(BUCKET_RATIO);

/** Quantiles of any number of non-negative values, in a few hundred buckets. */
export class Distribution {
  count = 0;
  private min = Number.POSITIVE_INFINITY;
  private max = 0;
  private readonly buckets = new Map<number, { count: number; sum: number }>();

  add(value: number): void {
    this.count++;
    this.min = Math.min(this.min, value);
    this.max = Math.max(this.max, value);
    const index = Math.floor(Math.log(Math.max(value, Number.MIN_VALUE)) / LOG_RATIO);
    const bucket = this.buckets.get(index);
    if (bucket) {
      bucket.count++;
      bucket.sum += value;
    } else {
      this.buckets.set(index, { count: 1, sum: value });
    }
  }

  /** The smallest value that the given share of all values does not exceed. */
  quantile(share: number): number {
    let rank = Math.ceil(share * this.count);
    for (const [, { count, sum }] of [...this.buckets].sort(([a], [b]) => a - b)) {
      rank -= count;
      if (rank <= 0) return sum / count;
    }
    return 0;
  }

  quantiles(): Quantiles | undefined {
    if (this.count === 0) return undefined;
    const [p25, median, p75, p95] = [0.25, 0.5, 0.75, 0.95].map((share) => this.quantile(share));
    return { min: this.min, p25, median, p75, p95, max: this.max };
  }
}
