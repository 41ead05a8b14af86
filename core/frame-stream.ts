/** Frames on a gRPC stream, in pieces that each have a checksum. */
import type { FramePiece } from '../proto/index.ts';
import { checksumOf } from './checksum.ts';
import { RookeryError } from './errors.ts';
import { type Frame, packedFrameHasArrays, packedParts, packedSize, packFrames, unpackFrames } from './frames.ts';
import { CHUNK_BYTES, inChunks } from './rpc.ts';
import { copyBytes, isShared } from './shared-memory.ts';
import { traffic } from './traffic.ts';

function pieceChecksum({ data, frameBytes, blockIndex }: Omit<FramePiece, 'checksum'>): number {
  return checksumOf([`${frameBytes} ${blockIndex}`, data]);
}

/** protobufjs would read shared memory a word at a time, which costs several times as much as this copy. */
function unshared(bytes: Uint8Array): Buffer {
  const copy = Buffer.allocUnsafe(bytes.length);
  copyBytes(bytes, copy);
  return copy;
}

export function* toPieces(frame: Frame, blockIndex = 0): Generator<FramePiece> {
  let frameBytes = packedSize(frame);
  for (const part of frameBytes <= CHUNK_BYTES ? [packFrames([frame])] : packedParts(frame)) {
    for (const chunk of inChunks(part)) {
      const data = isShared(chunk) ? unshared(chunk) : chunk;
      traffic.sentBytes += data.length;
      const piece = { data: data as Buffer, frameBytes, blockIndex };
      yield { ...piece, checksum: pieceChecksum(piece) };
      frameBytes = 0;
    }
  }
}

/** Room for a packed frame that starts with the given bytes. Arrays land in shared memory, to be shared again. */
function frameBuffer(start: Uint8Array, sizeBytes: number): Buffer {
  return packedFrameHasArrays(start)
    ? Buffer.from(new SharedArrayBuffer(sizeBytes))
    : Buffer.allocUnsafeSlow(sizeBytes);
}

export async function* fromPieces(
  pieces: AsyncIterable<FramePiece>,
): AsyncGenerator<{ frame: Frame; blockIndex: number }> {
  let packed: Buffer = Buffer.alloc(0);
  let filled = 0;
  for await (const piece of pieces) {
    if (pieceChecksum(piece) !== piece.checksum) throw new RookeryError('data failed its checksum on arrival');
    const { data, frameBytes, blockIndex } = piece;
    if (frameBytes > 0) {
      packed = frameBuffer(data, frameBytes);
      filled = 0;
    }
    copyBytes(data, packed.subarray(filled));
    filled += data.length;
    traffic.receivedBytes += data.length;
    if (filled === packed.length) yield { frame: unpackFrames(packed)[0], blockIndex };
  }
  if (filled < packed.length) throw new RookeryError('the data was cut short');
}
