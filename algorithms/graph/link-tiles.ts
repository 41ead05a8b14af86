/**
 * A partition's links, laid out for sending a value along every one of them. A tile has the links from a strip of
 * rows to 65,536 neighbouring nodes, as two 16-bit numbers each. The tiles of one range of targets run together, so
 * the sums being added to stay in the second-level cache, while the values being sent are read in order. Within a
 * strip, the few rows that have most of the links lie together.
 */
import { copyBytes, sharedArray, sharedCopy } from 'rookery';
import type { LinkBlock } from './link-block.ts';
import { loops, piecesOf } from './link-loops.ts';

export const TILE_SIDE = 1 << 16;
const STRIP_LINKS = 1 << 20;
const SEND_PIECE = 8192;
const WORDS_PER_FLOAT = 2;

/** The tiles from `from` up to `to`. */
export interface TileRange {
  from: number;
  to: number;
}

/** Values for the nodes from `firstNode` on. */
export interface NodeValues {
  firstNode: number;
  values: Float64Array;
}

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

function linksOf({ ends, links }: TileStrip, { from, to }: TileRange): Uint32Array {
  return links.subarray(from === 0 ? 0 : ends[from - 1], ends[to - 1]);
}

/** A strip with only some of its tiles. The ranges must rise. */
export function keepTiles(strip: TileStrip, ranges: TileRange[]): TileStrip {
  const links = sharedArray(
    Uint32Array,
    ranges.reduce((count, range) => count + linksOf(strip, range).length, 0),
  );
  let end = 0;
  const ends = strip.ends.map((_, tile) => {
    if (!ranges.some(({ from, to }) => from <= tile && tile < to)) return end;
    const kept = linksOf(strip, { from: tile, to: tile + 1 });
    copyBytes(kept, links.subarray(end));
    end += kept.length;
    return end;
  });
  return { sources: strip.sources, ends, links };
}

/** Like `streamThrough`, but with no closure: V8 drops the code that it compiled for one when the task ends. */
function sendLinks(
  links: Uint32Array,
  from: number,
  to: number,
  piece: Uint32Array,
  values: number,
  sums: number,
): void {
  for (let start = from; start < to; start += piece.length) {
    const end = Math.min(start + piece.length, to);
    copyBytes(links.subarray(start, end), piece);
    loops.run.send(piece.byteOffset, end - start, values, sums);
  }
}

function sendTile(strips: TileStrip[], tile: number, piece: Uint32Array, values: Uint32Array[], sums: number): void {
  for (let index = 0; index < strips.length; index++) {
    const { links, ends } = strips[index];
    sendLinks(links, tile === 0 ? 0 : ends[tile - 1], ends[tile], piece, values[index].byteOffset, sums);
  }
}

/** For every node below `size` in the ranges, the sum over the links into it of the value that `fill` gives their row. */
export function sendAlongLinks<Strip extends TileStrip>(
  strips: Strip[],
  ranges: TileRange[],
  size: number,
  fill: (strip: Strip, values: Float64Array) => void,
): NodeValues[] {
  const valueWords = strips.map(({ sources }) => sources.length * WORDS_PER_FLOAT);
  const [piece, tileSums, ...values] = loops.areas(
    SEND_PIECE,
    Math.min(size, TILE_SIDE) * WORDS_PER_FLOAT,
    ...valueWords,
  );
  for (const [index, strip] of strips.entries())
    fill(strip, new Float64Array(piece.buffer, values[index].byteOffset, strip.sources.length));
  return ranges.map(({ from, to }) => {
    const firstNode = from * TILE_SIDE;
    const sums = sharedArray(Float64Array, Math.min(to * TILE_SIDE, size) - firstNode);
    for (let tile = from; tile < to; tile++) {
      tileSums.fill(0);
      sendTile(strips, tile, piece, values, tileSums.byteOffset);
      const ownSums = sums.subarray((tile - from) * TILE_SIDE, (tile - from + 1) * TILE_SIDE);
      copyBytes(tileSums.subarray(0, ownSums.length * WORDS_PER_FLOAT), ownSums);
    }
    return { firstNode, values: sums };
  });
}
