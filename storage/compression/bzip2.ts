/**
 * A bzip2 file is one or more streams, each a header, blocks and a trailer. A block decodes by itself and starts with
 * a 48-bit marker, at any bit. A split owns the blocks whose markers start inside it.
 *
 * Compressed data can look like a marker, so a split takes as its first block the first marker that decodes with the
 * right checksum. A corrupt block is not lost that way: the split before reads on to it, and fails.
 */
import { MIB } from '../../core/sizes.ts';
import { type BlockRun, corruptArchive, SPLIT_END, type SplitPieces } from '../../core/splits.ts';
import { foldChecksum, WRONG_STREAM_CHECKSUM } from '../../core/stream-checksums.ts';
import { PieceReader } from '../piece-reader.ts';
import { type Block, Bzip2Window, CUT_SHORT } from './bzip2-window.ts';

export interface Bzip2Range {
  start: number;
  end: number;
  /** Takes the split's share of a stream whose checksum it cannot verify alone. */
  onRun?(run: BlockRun): void;
}

const BLOCK_MARKER = '314159265359';
const TRAILER_MARKER = '177245385090';
const MARKER_BYTES = 6;
/** A marker and a checksum. */
const HEAD_BYTES = 10;
const STREAM_HEADER = /^BZh[1-9]$/;
const STREAM_HEADER_BYTES = 4;

function firstBlockBit(window: Bzip2Window, { start, end }: Bzip2Range): number | undefined {
  let bit = window.findMarker(start * 8, end * 8);
  while (bit !== undefined && typeof window.decodeBlock(bit) === 'string') bit = window.findMarker(bit + 1, end * 8);
  return bit;
}

/** The bit after the stream header at a byte, or nothing if only the zeros that pad a tape or a disk remain. */
function openStream(window: Bzip2Window, byte: number, name: string): number | undefined {
  for (let at = byte; ; at += STREAM_HEADER_BYTES) {
    const header = window.bytesAt(at * 8, STREAM_HEADER_BYTES);
    if (STREAM_HEADER.test(header.toString('latin1'))) return (at + STREAM_HEADER_BYTES) * 8;
    if (header.some((value) => value !== 0)) throw corruptArchive(name, 'bzip2', `no stream starts at byte ${at}`);
    if (header.length < STREAM_HEADER_BYTES) return undefined;
  }
}

function* copies({ bytes }: Block): Generator<Buffer> {
  for (let at = 0; at < bytes.length; at += MIB) yield Buffer.from(bytes.subarray(at, at + MIB));
}

function* readBlocks(window: Bzip2Window, name: string, range: Bzip2Range): SplitPieces {
  const startRun = (bit: number, opensStream: boolean): BlockRun => {
    return { file: name, opensStream, fromBit: bit, toBit: bit, blocks: 0, checksum: 0 };
  };
  let bit = range.start === 0 ? openStream(window, 0, name) : firstBlockBit(window, range);
  let run = startRun(bit ?? 0, range.start === 0);
  let isPastEnd = false;
  while (bit !== undefined) {
    const head = window.bytesAt(bit, HEAD_BYTES);
    if (head.length < HEAD_BYTES) throw corruptArchive(name, 'bzip2', CUT_SHORT);
    const marker = head.toString('hex', 0, MARKER_BYTES);
    const checksum = head.readUInt32BE(MARKER_BYTES);
    if (marker === TRAILER_MARKER) {
      if (run.opensStream && run.checksum !== checksum) throw corruptArchive(name, 'bzip2', WRONG_STREAM_CHECKSUM);
      if (!run.opensStream && !isPastEnd) range.onRun?.({ ...run, streamChecksum: checksum });
      bit = openStream(window, Math.ceil(bit / 8) + HEAD_BYTES, name);
      run = startRun(bit ?? 0, true);
      continue;
    }
    const block = marker === BLOCK_MARKER ? window.decodeBlock(bit) : 'a block has no marker';
    if (typeof block === 'string') throw corruptArchive(name, 'bzip2', `${block}, near byte ${Math.floor(bit / 8)}`);
    if (!isPastEnd && bit >= range.end * 8) {
      isPastEnd = true;
      range.onRun?.(run);
      yield SPLIT_END;
    }
    yield* copies(block);
    bit = block.endBit;
    run = { ...run, toBit: bit, blocks: run.blocks + 1, checksum: foldChecksum(run.checksum, 1, checksum) };
  }
}

/** The content of a split's blocks, and then of the later ones. `pieces` are the file's bytes from `range.start` on. */
export function* bzip2Split(pieces: Iterable<Buffer>, name: string, range: Bzip2Range): SplitPieces {
  const window = new Bzip2Window(new PieceReader(pieces), range.start);
  try {
    yield* readBlocks(window, name, range);
  } finally {
    window.close();
  }
}

export function bunzip2(pieces: Iterable<Buffer>, name: string): Iterable<Buffer> {
  return bzip2Split(pieces, name, { start: 0, end: Number.POSITIVE_INFINITY }) as Iterable<Buffer>;
}
