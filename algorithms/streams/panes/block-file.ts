/** Blocks as a file: a signature with the version, each block's panes, ends and rows, and a CRC-32 of all that. */
import { crc32 } from 'node:zlib';
import { type Connectors, InputError } from 'rookery';
import { BUCKETS, type PaneBlock } from './pane-block.ts';

const SIGNATURE = 'rookery panes 1\n';
const ENDS_AT = 16;
const HEADER_BYTES = ENDS_AT + 4 * BUCKETS;
const CHECKSUM_BYTES = 4;

function* piecesOf(blocks: Iterable<PaneBlock>): Generator<Uint8Array> {
  yield Buffer.from(SIGNATURE);
  for (const { firstPane, lastPane, ends, rows } of blocks) {
    const header = Buffer.alloc(HEADER_BYTES);
    header.writeDoubleLE(firstPane, 0);
    header.writeDoubleLE(lastPane, 8);
    for (const [bucket, end] of ends.entries()) header.writeInt32LE(end, ENDS_AT + 4 * bucket);
    yield header;
    if (rows.length > 0) yield rows;
  }
}

export function writeBlocks(connectors: Connectors, location: string, blocks: Iterable<PaneBlock>): Promise<void> {
  const pieces = [...piecesOf(blocks)];
  const checksum = Buffer.alloc(CHECKSUM_BYTES);
  checksum.writeUInt32LE(pieces.reduce((sum, piece) => crc32(piece, sum), 0));
  return connectors.write(location, [...pieces, checksum]);
}

export async function readBlocks(connectors: Connectors, location: string): Promise<PaneBlock[]> {
  const file = await connectors.read(location);
  if (!file) throw new InputError(`${location} is missing. If another job was updating it, run this one again.`);
  const end = file.length - CHECKSUM_BYTES;
  const isSigned = end >= SIGNATURE.length && file.toString('latin1', 0, SIGNATURE.length) === SIGNATURE;
  if (!isSigned || crc32(file.subarray(0, end)) !== file.readUInt32LE(end)) {
    throw new InputError(`${location} is cut or corrupt.`);
  }
  const blocks: PaneBlock[] = [];
  for (let at = SIGNATURE.length; at < end; ) {
    const ends = Int32Array.from({ length: BUCKETS }, (_, bucket) => file.readInt32LE(at + ENDS_AT + 4 * bucket));
    const rows = file.subarray(at + HEADER_BYTES, at + HEADER_BYTES + ends[BUCKETS - 1]);
    blocks.push({ firstPane: file.readDoubleLE(at), lastPane: file.readDoubleLE(at + 8), ends, rows });
    at += HEADER_BYTES + rows.length;
  }
  return blocks;
}
