import { KIB, MIB } from '../sizes.ts';
import { meanHeapSize } from './heap-size.ts';
import { entryWords, type KeyPage, KeyWriter } from './key-page.ts';

/** Takes a page for each bucket that has one. It must be done with them when it returns. */
export type PageSink = (pages: [bucket: number, page: KeyPage][]) => void;

const BYTES_PER_BUCKET = 128 * KIB;
const MIN_HELD_BYTES = 2 * MIB;
const MAX_HELD_BYTES = 8 * MIB;

/** Sorts the pairs of pages into buckets by hash, and keeps their order within each bucket. */
export class PageSplitter {
  private readonly buckets: { keys: KeyWriter; values: unknown[] }[] = [];
  private readonly limitBytes: number;
  private heldBytes = 0;

  /** A pair's bucket is its hash, less the lowest `shift` bits, modulo `count`. */
  constructor(
    private readonly count: number,
    private readonly shift: number,
    private readonly sink: PageSink,
  ) {
    this.limitBytes = Math.min(Math.max(count * BYTES_PER_BUCKET, MIN_HELD_BYTES), MAX_HELD_BYTES);
  }

  add(page: KeyPage): void {
    const { words, values } = page;
    const { buckets, count, shift } = this;
    const pairBytes = Math.ceil(meanHeapSize(values) + words.byteLength / values.length);
    for (let index = 0, at = 0; index < values.length; index++, at += entryWords(words[at + 1])) {
      // Unless both sides are visibly unsigned, V8 takes the remainder in floating point.
      const number = ((words[at] >>> shift) % (count >>> 0)) | 0;
      buckets[number] ??= { keys: new KeyWriter(), values: [] };
      const bucket = buckets[number];
      bucket.keys.addEntry(page, at, index);
      bucket.values.push(values[index]);
      this.heldBytes += pairBytes;
      if (this.heldBytes >= this.limitBytes) this.flush();
    }
  }

  flush(): void {
    const pages: Parameters<PageSink>[0] = [];
    this.buckets.forEach(({ keys, values }, number) => {
      if (values.length > 0) pages.push([number, keys.page(values)]);
    });
    this.sink(pages);
    for (const [number] of pages) {
      this.buckets[number].keys.clear();
      this.buckets[number].values = [];
    }
    this.heldBytes = 0;
  }
}
