/** Opens a split as chunks of whole UTF-8 lines, whatever the file's compression, encoding and line ends. */
import { type BlockRun, SPLIT_END, type Split, type SplitPieces } from '../core/splits.ts';
import { type ByteSource, readRange } from './byte-source.ts';
import { bunzip2, bzip2Split } from './compression/bzip2.ts';
import { plainLineChunks, streamLineChunks } from './line-chunks.ts';
import { PieceReader } from './piece-reader.ts';
import { markedEncoding } from './sniff.ts';
import { HEAD_BYTES, isUtf16, returnsToFeeds, type TextForm, textFormOf, toUtf8, withLineFeeds } from './text-form.ts';
import { type Content, isPacked, STORED_PIECE_BYTES, unpack } from './unpack.ts';

/** A file's text, or that of a member of an archive. */
export interface Text {
  name: string;
  /** The start of the whole text, whichever split is being read. */
  head(): Buffer;
  lineChunks: SplitPieces;
}

const UTF8_MARK_BYTES = 3;

function* withoutMark(chunks: SplitPieces): SplitPieces {
  let isFirst = true;
  for (const chunk of chunks) {
    const hasMark = isFirst && chunk !== SPLIT_END && markedEncoding(chunk) === 'utf-8';
    yield hasMark ? chunk.subarray(UTF8_MARK_BYTES) : chunk;
    isFirst = false;
  }
}

function streamLines(pieces: SplitPieces, name: string, form: TextForm, isFirstSplit: boolean): SplitPieces {
  // Where it can be, text is decoded only once it is cut into lines, since a split may start inside a character.
  const [early, late] = isUtf16(form.encoding) ? [form.encoding, 'utf-8'] : ['utf-8', form.encoding];
  const bytes = toUtf8(pieces, early);
  const chunks = toUtf8(streamLineChunks(form.hasBareReturns ? withLineFeeds(bytes) : bytes, name, isFirstSplit), late);
  return isFirstSplit ? withoutMark(chunks) : chunks;
}

function plainLines(source: ByteSource, split: Split, form: TextForm): SplitPieces {
  const read: ByteSource['read'] = (target, position) => {
    const size = source.read(target, position);
    if (form.hasBareReturns) returnsToFeeds(target.subarray(0, size));
    return size;
  };
  const chunks = toUtf8(plainLineChunks({ ...source, read }, split), form.encoding);
  return split.start === 0 ? withoutMark(chunks) : chunks;
}

function textOf(name: string, storedHead: Buffer, form: TextForm, lineChunks: SplitPieces): Text {
  const head = (): Buffer => Buffer.concat([...streamLines([Buffer.from(storedHead)], name, form, true)] as Buffer[]);
  return { name, head, lineChunks };
}

function wholeText({ name, reader }: Content, encoding: string): Text {
  const head = reader.peek(HEAD_BYTES);
  const form = textFormOf(head, name, encoding);
  return textOf(name, head, form, streamLines(reader.rest(), name, form, true));
}

/** The start of a file that can be read in splits, and nothing for any other. */
function splittableHead(source: ByteSource, { file, start, end }: Split): Buffer | undefined {
  const isSplitBzip2 = file.compression === 'bzip2' && end - start < file.sizeBytes;
  if (file.compression !== 'none' && !isSplitBzip2) return undefined;
  const stored = readRange(source, 0, file.sizeBytes, HEAD_BYTES);
  const reader = new PieceReader(isSplitBzip2 ? bunzip2(stored, file.name) : stored);
  const head = reader.read(HEAD_BYTES);
  reader.close();
  return isPacked(head) ? undefined : head;
}

/** Some files turn out only now not to be splittable, such as a .tar.bz2. Their first split reads all of them. */
export function* openTexts(source: ByteSource, split: Split, onRun?: (run: BlockRun) => void): Generator<Text> {
  const { file, start, end } = split;
  const head = splittableHead(source, split);
  const form = head && textFormOf(head, file.name, file.encoding);
  if (!head || !form || isUtf16(form.encoding)) {
    if (start === 0) for (const content of unpack(source, file)) yield wholeText(content, file.encoding);
  } else if (file.compression === 'none') {
    yield textOf(file.name, head, form, plainLines(source, split, form));
  } else {
    const stored = readRange(source, start, file.sizeBytes, STORED_PIECE_BYTES);
    const pieces = bzip2Split(stored, file.name, { start, end, onRun });
    yield textOf(file.name, head, form, streamLines(pieces, file.name, form, start === 0));
  }
}
