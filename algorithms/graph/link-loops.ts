/** The way into link-loops.as.ts, and the whole-partition counts that need nothing more. */
import { copyBytes } from 'rookery';
import { Kernel } from '../kernel.ts';
import { type LinkBlock, lowerBound } from './link-block.ts';
import wasm from './link-loops.wasm';
import { setBits } from './node-set.ts';

type Loop =
  | 'mark'
  | 'findMarked'
  | 'tally'
  | 'finishTally'
  | 'countBuckets'
  | 'spreadSources'
  | 'scatter'
  | 'sortByRow'
  | 'tile'
  | 'send';

export const loops = /* @__PURE__ */ new Kernel<Record<Loop, (...args: number[]) => number>>(wasm);

/** A list of nodes goes through the kernel in pieces that stay in the cache. */
const LIST_PIECE = 16_384;

/** Copies lists of nodes through an area, and calls a loop with the address and length of each piece. */
export function streamThrough(
  area: Uint32Array,
  lists: Uint32Array[],
  loop: (address: number, count: number) => void,
): void {
  for (const list of lists) {
    for (let start = 0; start < list.length; start += area.length) {
      const piece = list.subarray(start, start + area.length);
      copyBytes(piece, area);
      loop(area.byteOffset, piece.length);
    }
  }
}

/** Cuts a block into blocks of bounded size. A row with too many links goes into several. */
export function* piecesOf(
  { sources, starts, targets }: LinkBlock,
  maxRows: number,
  maxLinks: number,
): Generator<LinkBlock> {
  for (let row = 0, link = 0; link < targets.length; ) {
    const endRow = lowerBound(starts, link + maxLinks, row, Math.min(row + maxRows, sources.length));
    const endLink = Math.min(starts[endRow], link + maxLinks);
    const pieceStarts = new Uint32Array(endRow - row + 1);
    for (let i = 1; i < pieceStarts.length; i++) pieceStarts[i] = Math.min(starts[row + i], endLink) - link;
    yield { sources: sources.subarray(row, endRow), starts: pieceStarts, targets: targets.subarray(link, endLink) };
    row = endLink < starts[endRow] ? endRow - 1 : endRow;
    link = endLink;
  }
}

/** A bitmap of the nodes that the lists have. */
export function markNodes(lists: Uint32Array[], size: number): Uint32Array {
  const [piece, bitmap] = loops.areas(LIST_PIECE, Math.ceil(size / 32));
  bitmap.fill(0);
  streamThrough(piece, lists, (nodes, count) => loops.run.mark(nodes, count, bitmap.byteOffset));
  return bitmap.slice();
}

/** The sources that link to any of some nodes, in the order of their rows. It reads every link. */
export function sourcesLinkingTo(blocks: LinkBlock[], nodes: Uint32Array, size: number): Uint32Array {
  const [piece, positions, bitmap] = loops.areas(LIST_PIECE, LIST_PIECE, Math.ceil(size / 32));
  setBits(bitmap.fill(0), nodes);
  const found: number[] = [];
  for (const { sources, starts, targets } of blocks) {
    let [linksBefore, nextRow] = [0, 0];
    streamThrough(piece, [targets], (address, count) => {
      for (const position of positions.subarray(
        0,
        loops.run.findMarked(address, count, bitmap.byteOffset, positions.byteOffset),
      )) {
        if (linksBefore + position < starts[nextRow]) continue;
        nextRow = lowerBound(starts, linksBefore + position + 1, nextRow);
        found.push(sources[nextRow - 1]);
      }
      linksBefore += count;
    });
  }
  return Uint32Array.from(found);
}

/** How often the lists have each node. The array holds until the next loop runs. */
export function countNodes(lists: Uint32Array[], size: number): Uint32Array {
  const [piece, bytes, totals] = loops.areas(LIST_PIECE, Math.ceil(size / 4), size);
  bytes.fill(0);
  totals.fill(0);
  streamThrough(piece, lists, (nodes, count) => loops.run.tally(nodes, count, bytes.byteOffset, totals.byteOffset));
  loops.run.finishTally(size, bytes.byteOffset, totals.byteOffset);
  return totals;
}

/** How often the lists have a node of each bucket, which is a node's number without its low `bits`. */
export function countBuckets(lists: Uint32Array[], bits: number, buckets: number): Uint32Array {
  const [piece, counts] = loops.areas(LIST_PIECE, buckets);
  counts.fill(0);
  streamThrough(piece, lists, (nodes, count) => loops.run.countBuckets(nodes, count, bits, counts.byteOffset));
  return counts.slice();
}
