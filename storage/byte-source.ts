import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { InputError, messageOf, RookeryError } from '../core/errors.ts';
import type { InputFile } from '../core/splits.ts';

/** Random access to a stored file. Reads block, since task threads have nothing else to do meanwhile. */
export interface ByteSource {
  /** Reads into `target` from `position`, and returns the number of bytes read: 0 only at the end of the file. */
  read(target: Uint8Array, position: number): number;
  close(): void;
}

export function openLocalFile(file: InputFile): ByteSource {
  let descriptor: number;
  try {
    descriptor = openSync(file.location, 'r');
  } catch (error) {
    throw new RookeryError(`Cannot open ${file.name}: ${messageOf(error)}`);
  }
  if (fstatSync(descriptor).size !== file.sizeBytes) {
    closeSync(descriptor);
    throw new InputError(`${file.name} changed while the job was reading it. Run the job again.`);
  }
  return {
    read: (target, position) => readSync(descriptor, target, 0, target.length, position),
    close: () => closeSync(descriptor),
  };
}

/** The bytes from `start` to `end`, in fresh buffers of at most `pieceBytes`. */
export function* readRange(source: ByteSource, start: number, end: number, pieceBytes: number): Generator<Buffer> {
  for (let position = start; position < end; ) {
    const piece = Buffer.allocUnsafe(Math.min(pieceBytes, end - position));
    const size = source.read(piece, position);
    if (size === 0) return;
    position += size;
    yield piece.subarray(0, size);
  }
}
