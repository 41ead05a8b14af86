/**
 * Shuffles links so that each node's lie in one row, in rising order of node. Links go first to a bucket of
 * neighbouring nodes, and each bucket is then sorted within the processor's cache: several times faster than
 * scattering them at once.
 */
import { type Dataset, sharedArray } from 'rookery';
import type { LinkBlock } from './link-block.ts';

export interface Grouped {
  blocks: Dataset<LinkBlock>;
  /** Partition p has the rows of the nodes from `bounds[p]` up to `bounds[p + 1]`. */
  bounds: number[];
}

/** Which links a node's row gets: those from it, those to it, or both with each pair joined once. */
export type Direction = 'forward' | 'backward' | 'undirected';

/** Links on their way to a bucket. */
interface Parcel {
  /** The node whose row it is, counted from the start of the bucket. */
  rows: Uint16Array;
  others: Uint32Array;
  isBackward: boolean;
}

/** A bucket's row counts fit the second-level cache, and there are few enough buckets to write to all at once. */
const MAX_BUCKET_BITS = 16;
const MIN_BUCKETS_PER_PARTITION = 8;
/** Links are sent on in lots of about this many, which bounds the memory of a task. */
const LOT_LINKS = 1 << 25;

function countByBucket(
  { sources, starts, targets }: LinkBlock,
  isBackward: boolean,
  bits: number,
  counts: Uint32Array,
): void {
  if (isBackward) for (let link = 0; link < targets.length; link++) counts[targets[link] >>> bits]++;
  else for (let row = 0; row < sources.length; row++) counts[sources[row] >>> bits] += starts[row + 1] - starts[row];
}

function scatter(
  { sources, starts, targets }: LinkBlock,
  { rows, others, isBackward }: Parcel,
  bits: number,
  next: Uint32Array,
): void {
  const mask = (1 << bits) - 1;
  for (let row = 0; row < sources.length; row++) {
    const source = sources[row];
    for (let link = starts[row], end = starts[row + 1]; link < end; link++) {
      const owner = isBackward ? targets[link] : source;
      const place = next[owner >>> bits]++;
      rows[place] = owner & mask;
      others[place] = isBackward ? source : targets[link];
    }
  }
}

/** Turns counts into the positions at which each group starts, and returns their total. */
export function countsToStarts(counts: Uint32Array): number {
  let total = 0;
  for (let i = 0; i < counts.length; i++) {
    const count = counts[i];
    counts[i] = total;
    total += count;
  }
  return total;
}

function* parcelsOf(lot: LinkBlock[], isBackward: boolean, bits: number, buckets: number): Generator<[number, Parcel]> {
  const next = new Uint32Array(buckets);
  for (const block of lot) countByBucket(block, isBackward, bits, next);
  const links = countsToStarts(next);
  const all: Parcel = { rows: sharedArray(Uint16Array, links), others: sharedArray(Uint32Array, links), isBackward };
  for (const block of lot) scatter(block, all, bits, next);
  for (let bucket = 0, start = 0; bucket < buckets; start = next[bucket++]) {
    const end = next[bucket];
    if (end > start)
      yield [bucket, { rows: all.rows.subarray(start, end), others: all.others.subarray(start, end), isBackward }];
  }
}

function* inLots(blocks: Iterable<LinkBlock>): Generator<LinkBlock[]> {
  let lot: LinkBlock[] = [];
  let links = 0;
  for (const block of blocks) {
    lot.push(block);
    links += block.targets.length;
    if (links < LOT_LINKS) continue;
    yield lot;
    [lot, links] = [[], 0];
  }
  yield lot;
}

function countRows({ rows }: Parcel, counts: Uint32Array): void {
  for (let link = 0; link < rows.length; link++) counts[rows[link]]++;
}

function fillRows({ rows, others }: Parcel, next: Uint32Array, targets: Uint32Array): void {
  for (let link = 0; link < rows.length; link++) targets[next[rows[link]]++] = others[link];
}

function sortBucket(parcels: Parcel[], firstNode: number, nodes: number): LinkBlock {
  const sources = sharedArray(Uint32Array, nodes);
  for (let row = 0; row < nodes; row++) sources[row] = firstNode + row;
  const starts = sharedArray(Uint32Array, nodes + 1);
  for (const parcel of parcels) countRows(parcel, starts);
  const targets = sharedArray(Uint32Array, countsToStarts(starts));
  const next = starts.slice();
  for (const parcel of parcels) fillRows(parcel, next, targets);
  return { sources, starts, targets };
}

/** A pair is joined as often as the more frequent of its two directions is listed. */
function mergeDirections(out: LinkBlock, into: LinkBlock): LinkBlock {
  const starts = sharedArray(Uint32Array, out.starts.length);
  const merged = sharedArray(Uint32Array, out.targets.length + into.targets.length);
  const sortedRow = (block: LinkBlock, row: number): Uint32Array =>
    block.targets.subarray(block.starts[row], block.starts[row + 1]).sort();
  let length = 0;
  for (let row = 0; row < out.sources.length; row++) {
    const [a, b] = [sortedRow(out, row), sortedRow(into, row)];
    let [i, j] = [0, 0];
    while (i < a.length && j < b.length) {
      const least = Math.min(a[i], b[j]);
      merged[length++] = least;
      i += Number(a[i] === least);
      j += Number(b[j] === least);
    }
    while (i < a.length) merged[length++] = a[i++];
    while (j < b.length) merged[length++] = b[j++];
    starts[row + 1] = length;
  }
  return { sources: out.sources, starts, targets: merged.subarray(0, length) };
}

/** Computes and caches the regrouped links of nodes below `size`. Every such node gets a row, empty or not. */
export async function regroup(
  rows: Dataset<LinkBlock>,
  direction: Direction,
  size: number,
  wantedPartitions: number,
): Promise<Grouped> {
  const evenBits = Math.floor(Math.log2(size / wantedPartitions / MIN_BUCKETS_PER_PARTITION));
  const bits = Math.min(Math.max(evenBits, 0), MAX_BUCKET_BITS);
  const partitions = Math.max(Math.min(wantedPartitions, size), 1);
  // With the same number in each partition, the last few buckets may be empty.
  const bucketsPerPartition = Math.max(Math.ceil(size / 2 ** bits / partitions), 1);
  const buckets = bucketsPerPartition * partitions;

  const shuffled = rows
    .mapPartitions(function* (blocks) {
      for (const lot of inLots(blocks)) {
        if (direction !== 'backward') yield* parcelsOf(lot, false, bits, buckets);
        if (direction !== 'forward') yield* parcelsOf(lot, true, bits, buckets);
      }
    })
    .partitionBy(buckets, (bucket) => bucket);
  const blocks = shuffled
    .mapPartitions(function* (pairs, { partition: bucket }) {
      const firstNode = bucket * 2 ** bits;
      const nodes = Math.min(2 ** bits, size - firstNode);
      if (nodes <= 0) return;
      const parcels = Array.from(pairs, ([, parcel]) => parcel);
      const sorted = (isBackward: boolean): LinkBlock =>
        sortBucket(
          parcels.filter((parcel) => parcel.isBackward === isBackward),
          firstNode,
          nodes,
        );
      yield direction === 'undirected'
        ? mergeDirections(sorted(false), sorted(true))
        : sorted(direction === 'backward');
    })
    .coalesce(partitions)
    .cache();
  await blocks.count();
  shuffled.unpersist();
  const bounds = Array.from({ length: partitions + 1 }, (_, partition) =>
    Math.min(partition * bucketsPerPartition * 2 ** bits, size),
  );
  return { blocks, bounds };
}
