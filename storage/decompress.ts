import { Gunzip } from 'minizlib';
import { InputError, messageOf } from '../core/errors.ts';
import { KIB } from '../core/sizes.ts';
import type { InputFile } from '../core/splits.ts';
import { type ByteSource, readRange } from './byte-source.ts';

const COMPRESSED_PIECE_BYTES = 128 * KIB;

function* gunzip(pieces: Iterable<Buffer>): Generator<Buffer> {
  const stream = new Gunzip({});
  const output: Buffer[] = [];
  stream.on('data', (piece: Buffer) => output.push(piece));
  stream.on('error', (error) => {
    throw error;
  });
  for (const piece of pieces) {
    stream.write(piece);
    yield* output.splice(0);
  }
  stream.end();
  yield* output;
}

/** The content of a file from its start, decompressed. */
export function* decompress(source: ByteSource, file: InputFile): Generator<Buffer> {
  const pieces = readRange(source, 0, file.sizeBytes, COMPRESSED_PIECE_BYTES);
  if (file.compression === 'none') return yield* pieces;
  if (file.compression !== 'gzip') {
    throw new InputError(`${file.name} is a ${file.compression} archive. Unpack it, or compress it with gzip.`);
  }
  try {
    yield* gunzip(pieces);
  } catch (error) {
    throw new InputError(`${file.name} is a cut or corrupt ${file.compression} archive (${messageOf(error)}).`);
  }
}
