/**
 * A partition's links, laid out for sending a value along every one of them. A tile has the links from 65,536 rows
 * to 65,536 neighbouring nodes, as two 16-bit numbers each. The tiles of one range of targets run together, so the
 * sums being added to stay in the second-level cache, while the values being sent are read in order.
 */
import { sharedArray } from 'rookery';
import type { LinkBlock } from './link-block.ts';
import { countsToStarts } from './regroup.ts';

const TILE_BITS = 16;
const TILE_SIDE = 1 << TILE_BITS;
/** Rows are grouped by degree, so that the few with most of the links lie close together. */
const LEAST_DEGREES = [64, 8, 1];

/** The tiles of one set of rows. */
export interface TileStrip {
  /** The node of each row. */
  sources: Uint32Array;
  /** Where each tile starts in `links`. */
  starts: Uint32Array;
  /** The row in the high half, and the target within its tile in the low half. */
  links: Uint32Array;
}

/** Rows picked from one block. */
interface Picked {
  block: LinkBlock;
  rows: Uint32Array;
}

function rowsWithDegree({ starts }: LinkBlock, least: number, below: number): Uint32Array {
  const rows = new Uint32Array(starts.length);
  let count = 0;
  for (let row = 0; row + 1 < starts.length; row++) {
    const degree = starts[row + 1] - starts[row];
    rows[count] = row;
    count += Number(degree >= least) & Number(degree < below);
  }
  return rows.subarray(0, count);
}

function countLinks({ block: { starts, targets }, rows }: Picked, counts: Uint32Array): void {
  for (let i = 0; i < rows.length; i++) {
    for (let link = starts[rows[i]], end = starts[rows[i] + 1]; link < end; link++)
      counts[targets[link] >>> TILE_BITS]++;
  }
}

function placeLinks({ block, rows }: Picked, firstRow: number, strip: TileStrip, next: Uint32Array): void {
  const { starts, targets } = block;
  const { links } = strip;
  for (let i = 0; i < rows.length; i++) {
    const high = (firstRow + i) << TILE_BITS;
    strip.sources[firstRow + i] = block.sources[rows[i]];
    for (let link = starts[rows[i]], end = starts[rows[i] + 1]; link < end; link++) {
      const target = targets[link];
      links[next[target >>> TILE_BITS]++] = high | (target & (TILE_SIDE - 1));
    }
  }
}

function buildStrip(picks: Picked[], rowCount: number, size: number): TileStrip {
  const starts = sharedArray(Uint32Array, Math.ceil(size / TILE_SIDE) + 1);
  for (const picked of picks) countLinks(picked, starts);
  const strip = {
    sources: sharedArray(Uint32Array, rowCount),
    starts,
    links: sharedArray(Uint32Array, countsToStarts(starts)),
  };
  const next = starts.slice();
  let firstRow = 0;
  for (const picked of picks) {
    placeLinks(picked, firstRow, strip, next);
    firstRow += picked.rows.length;
  }
  return strip;
}

export function* tileLinks(blocks: LinkBlock[], size: number): Generator<TileStrip> {
  let picks: Picked[] = [];
  let rowCount = 0;
  for (const [group, least] of LEAST_DEGREES.entries()) {
    for (const block of blocks) {
      for (let rest = rowsWithDegree(block, least, LEAST_DEGREES[group - 1] ?? 2 ** 32); rest.length > 0; ) {
        const rows = rest.subarray(0, TILE_SIDE - rowCount);
        rest = rest.subarray(rows.length);
        picks.push({ block, rows });
        rowCount += rows.length;
        if (rowCount < TILE_SIDE) continue;
        yield buildStrip(picks, rowCount, size);
        [picks, rowCount] = [[], 0];
      }
    }
  }
  if (rowCount > 0) yield buildStrip(picks, rowCount, size);
}

function sendAlongTile(links: Uint32Array, start: number, end: number, values: Float64Array, sums: Float64Array): void {
  for (let i = start; i < end; i++) {
    const link = links[i];
    sums[link & 0xffff] += values[link >>> 16];
  }
}

/** For every node below `size`, the sum over the links into it of `valuesOf(sources)` at the link's source. */
export function sendAlongLinks(
  strips: TileStrip[],
  size: number,
  valuesOf: (sources: Uint32Array) => Float64Array,
): Float64Array {
  const values = strips.map(({ sources }) => valuesOf(sources));
  const sums = sharedArray(Float64Array, size);
  for (let tile = 0; tile * TILE_SIDE < size; tile++) {
    const tileSums = sums.subarray(tile * TILE_SIDE, (tile + 1) * TILE_SIDE);
    for (const [index, { starts, links }] of strips.entries())
      sendAlongTile(links, starts[tile], starts[tile + 1], values[index], tileSums);
  }
  return sums;
}
