/** Reads a split as chunks of whole UTF-8 lines, whatever the file's compression and encoding. */
import { isUtf8 } from 'node:buffer';
import { InputError } from '../core/errors.ts';
import { formatSize, KIB, MIB } from '../core/sizes.ts';
import type { InputFile, Split, TextChunk } from '../core/splits.ts';
import { LINE_FEED } from '../core/text-lines.ts';
import { type ByteSource, readRange } from './byte-source.ts';
import { decompress } from './decompress.ts';
import { markedEncoding } from './sniff.ts';

export const MAX_LINE_BYTES = 64 * MIB;
const CHUNK_BYTES = 512 * KIB;
const PROBE_BYTES = 16 * KIB;
const NEWLINE = Buffer.from('\n');

export interface ReadHooks {
  open(file: InputFile): ByteSource;
  /** Reports stored bytes as they are read. */
  onRead(sizeBytes: number): void;
  warn(message: string): void;
}

function lineTooLong(file: InputFile): InputError {
  return new InputError(
    `${file.name} has a line longer than the limit of ${formatSize(MAX_LINE_BYTES)}. Is it a text file?`,
  );
}

/** The first position from `position` on at which a line starts, or the end of the file. */
function nextLineStart(source: ByteSource, file: InputFile, position: number): number {
  if (position === 0 || position >= file.sizeBytes) return position;
  let start = position - 1;
  for (const piece of readRange(source, start, file.sizeBytes, PROBE_BYTES)) {
    const found = piece.indexOf(LINE_FEED);
    if (found >= 0) return start + found + 1;
    start += piece.length;
    if (start - position > MAX_LINE_BYTES) throw lineTooLong(file);
  }
  return file.sizeBytes;
}

/** Reads the lines that start in a range of a plain file. A line cut by one read is read again by the next. */
function* plainChunks(source: ByteSource, { file, start, end }: Split): Generator<Buffer> {
  let position = nextLineStart(source, file, start);
  const stop = position < end ? nextLineStart(source, file, end) : position;
  while (position < stop) {
    let [chunk] = readRange(source, position, stop, CHUNK_BYTES);
    if (!chunk) throw new InputError(`${file.name} shrank while the job was reading it. Run the job again.`);
    const wholeLines = chunk.lastIndexOf(LINE_FEED) + 1;
    if (wholeLines > 0) chunk = chunk.subarray(0, wholeLines);
    else
      chunk = Buffer.concat([...readRange(source, position, nextLineStart(source, file, position + 1), CHUNK_BYTES)]);
    position += chunk.length;
    yield chunk.at(-1) === LINE_FEED ? chunk : Buffer.concat([chunk, NEWLINE]);
  }
}

/** Gathers a stream of bytes into chunks that end where a line ends. */
function* wholeLineChunks(pieces: Iterable<Buffer>, file: InputFile): Generator<Buffer> {
  let held: Buffer[] = [];
  let heldBytes = 0;
  for (const piece of pieces) {
    const wholeLines = heldBytes + piece.length < CHUNK_BYTES ? 0 : piece.lastIndexOf(LINE_FEED) + 1;
    if (wholeLines > 0) {
      yield Buffer.concat([...held, piece.subarray(0, wholeLines)]);
      held = [];
      heldBytes = 0;
    }
    held.push(piece.subarray(wholeLines));
    heldBytes += piece.length - wholeLines;
    if (heldBytes > MAX_LINE_BYTES + CHUNK_BYTES) throw lineTooLong(file);
  }
  const rest = Buffer.concat(held);
  if (rest.length > 0) yield rest.at(-1) === LINE_FEED ? rest : Buffer.concat([rest, NEWLINE]);
}

/** Turns text into UTF-8. A byte-order mark at its start overrules the given encoding. */
function* toUtf8(pieces: Iterable<Buffer>, encoding: string, isFileStart: boolean): Generator<Buffer> {
  let decoder: TextDecoder | undefined;
  for (const piece of pieces) {
    if (piece.length === 0) continue;
    decoder ??= new TextDecoder((isFileStart && markedEncoding(piece)) || encoding, { ignoreBOM: true });
    yield decoder.encoding === 'utf-8' ? piece : Buffer.from(decoder.decode(piece, { stream: true }));
  }
  if (decoder && decoder.encoding !== 'utf-8') yield Buffer.from(decoder.decode());
}

function utf8Chunks(source: ByteSource, split: Split): Iterable<Buffer> {
  const { file } = split;
  if (file.compression === 'none' && !file.encoding.startsWith('utf-16')) {
    return toUtf8(plainChunks(source, split), file.encoding, split.start === 0);
  }
  return wholeLineChunks(toUtf8(decompress(source, file), file.encoding, true), file);
}

export function* readText(split: Split, hooks: ReadHooks): Generator<TextChunk> {
  const { file } = split;
  const source = hooks.open(file);
  const metered: ByteSource = {
    read(target, position) {
      const size = source.read(target, position);
      hooks.onRead(size);
      return size;
    },
    close: () => source.close(),
  };
  let offset = 0;
  let hasWarned = false;
  try {
    for (let bytes of utf8Chunks(metered, split)) {
      if (split.start === 0 && offset === 0 && markedEncoding(bytes) === 'utf-8') bytes = bytes.subarray(3);
      if (bytes.length === 0) continue;
      if (!hasWarned && !isUtf8(bytes)) {
        hasWarned = true;
        hooks.warn(`${file.name} has bytes that are not UTF-8. Name its encoding, such as --encoding windows-1252.`);
      }
      yield { bytes, file: file.name, splitStart: split.start, offset };
      offset += bytes.length;
    }
  } finally {
    metered.close();
  }
}
