/**
 * A partition's links, laid out for sending a value along every one of them. A tile has the links from a strip of
 * rows to 65,536 neighbouring nodes, as two 16-bit numbers each. The tiles of one range of targets run together, so
 * the sums being added to stay in the second-level cache, while the values being sent are read in order. Within a
 * strip, the few rows that have most of the links lie together.
 */
import { sharedArray, sharedCopy } from 'rookery';
import { copyBytes } from './kernel-memory.ts';
import type { LinkBlock } from './link-block.ts';
import { loops, piecesOf, streamThrough } from './link-loops.ts';

const TILE_SIDE = 1 << 16;
const STRIP_LINKS = 1 << 20;
const SEND_PIECE = 8192;
const WORDS_PER_FLOAT = 2;

export interface TileStrip {
  /** The node of each row. */
  sources: Uint32Array;
  /** Where each tile ends in `links`. */
  ends: Uint32Array;
  /** The row in the high half, and the target within its tile in the low half. */
  links: Uint32Array;
}

/** `links` is where the strip's links go. */
function buildStrip(piece: LinkBlock, tiles: number, links: Uint32Array): TileStrip {
  const rows = piece.sources.length;
  const [sources, starts, targets, ends, order, output] = loops.areas(
    rows,
    rows + 1,
    links.length,
    tiles,
    rows,
    links.length,
  );
  copyBytes(piece.sources, sources);
  copyBytes(piece.starts, starts);
  copyBytes(piece.targets, targets);
  const placed = loops.run.tile(
    sources.byteOffset,
    starts.byteOffset,
    rows,
    targets.byteOffset,
    tiles,
    ends.byteOffset,
    order.byteOffset,
    output.byteOffset,
  );
  copyBytes(output, links);
  return { sources: sharedCopy(order.subarray(0, placed)), ends: ends.slice(), links };
}

export function* tileLinks(blocks: Iterable<LinkBlock>, size: number): Generator<TileStrip> {
  for (const block of blocks) {
    let room = sharedArray(Uint32Array, block.targets.length);
    for (const piece of piecesOf(block, TILE_SIDE, STRIP_LINKS)) {
      yield buildStrip(piece, Math.ceil(size / TILE_SIDE), room.subarray(0, piece.targets.length));
      room = room.subarray(piece.targets.length);
    }
  }
}

/** For every node below `size`, the sum over the links into it of the value that `fill` gives the link's source. */
export function sendAlongLinks(
  strips: TileStrip[],
  size: number,
  fill: (sources: Uint32Array, values: Float64Array) => void,
): Float64Array {
  const valueWords = strips.map(({ sources }) => sources.length * WORDS_PER_FLOAT);
  const [piece, tileSums, ...values] = loops.areas(
    SEND_PIECE,
    Math.min(size, TILE_SIDE) * WORDS_PER_FLOAT,
    ...valueWords,
  );
  for (const [index, { sources }] of strips.entries())
    fill(sources, new Float64Array(piece.buffer, values[index].byteOffset, sources.length));
  const sums = sharedArray(Float64Array, size);
  for (let tile = 0; tile * TILE_SIDE < size; tile++) {
    tileSums.fill(0);
    for (const [index, { ends, links }] of strips.entries()) {
      const tileLinks = links.subarray(tile === 0 ? 0 : ends[tile - 1], ends[tile]);
      streamThrough(piece, [tileLinks], (address, count) =>
        loops.run.send(address, count, values[index].byteOffset, tileSums.byteOffset),
      );
    }
    const ownSums = sums.subarray(tile * TILE_SIDE, (tile + 1) * TILE_SIDE);
    copyBytes(tileSums.subarray(0, ownSums.length * WORDS_PER_FLOAT), ownSums);
  }
  return sums;
}
