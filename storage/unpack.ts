/** Takes off a file's compression and opens its archives, however they nest: a .tar.gz, or a zip of .gz files. */
import { InputError } from '../core/errors.ts';
import { KIB } from '../core/sizes.ts';
import type { InputFile } from '../core/splits.ts';
import { type ArchiveEntry, isHidden, isPaperwork } from './archives/entry.ts';
import { isTar, tarEntries } from './archives/tar.ts';
import { zipEntries } from './archives/zip.ts';
import { type ByteSource, readRange } from './byte-source.ts';
import { bunzip2 } from './compression/bzip2.ts';
import { inflate } from './compression/deflate.ts';
import { unzstd } from './compression/zstd.ts';
import { PieceReader } from './piece-reader.ts';
import { sniff } from './sniff.ts';

/** A file's own bytes, or those of a member of an archive, which is named `archive/path`. */
export interface Content {
  name: string;
  reader: PieceReader;
}

export const STORED_PIECE_BYTES = 256 * KIB;
const SIGNATURE_BYTES = 512;
/** An archive can be made to hold itself. */
const MAX_LAYERS = 8;

const DECOMPRESSORS = {
  gzip: (pieces: Iterable<Buffer>, name: string) => inflate(pieces, name, 'gzip'),
  bzip2: bunzip2,
  zstd: unzstd,
};

/** Whether bytes that start like this are compressed or an archive. */
export function isPacked(head: Buffer): boolean {
  return isTar(head) || sniff(head.subarray(0, SIGNATURE_BYTES)).compression !== 'none';
}

function* unpackEntries(entries: Iterable<ArchiveEntry>, archive: string, layers: number): Generator<Content> {
  let hasData = false;
  for (const entry of entries) {
    if (isHidden(entry) || isPaperwork(entry)) continue;
    hasData = true;
    yield* unpackStream(entry.pieces, `${archive}/${entry.path.replace(/^\.?\//, '')}`, layers + 1);
  }
  if (!hasData)
    throw new InputError(`${archive} holds no files to read. Readmes, licences and hidden files are left out.`);
}

function* unpackStream(pieces: Iterable<Buffer>, name: string, layers: number): Generator<Content> {
  if (layers > MAX_LAYERS)
    throw new InputError(`${name} is packed more than ${MAX_LAYERS} times over. Unpack it first.`);
  const reader = new PieceReader(pieces);
  try {
    const head = reader.peek(SIGNATURE_BYTES);
    const { compression } = sniff(head);
    if (isTar(head)) yield* unpackEntries(tarEntries(reader, name), name, layers);
    else if (compression === 'none') yield { name, reader };
    else if (compression === 'zip')
      throw new InputError(`${name} is a zip inside another archive. Unpack the outer one.`);
    else yield* unpackStream(DECOMPRESSORS[compression](reader.rest(), name), name, layers + 1);
  } finally {
    reader.close();
  }
}

/** What a file holds, in order. Each content must be read before the next is asked for. */
export function unpack(source: ByteSource, file: InputFile): Iterable<Content> {
  if (file.compression === 'zip') return unpackEntries(zipEntries(source, file), file.name, 0);
  return unpackStream(readRange(source, 0, file.sizeBytes, STORED_PIECE_BYTES), file.name, 0);
}
