/** How a text is saved, as told from its start, and how to turn it into UTF-8 with line feeds. */
import { InputError } from '../core/errors.ts';
import { KIB } from '../core/sizes.ts';
import { SPLIT_END, type SplitPieces } from '../core/splits.ts';
import { CARRIAGE_RETURN, LINE_FEED } from '../core/text-lines.ts';
import { markedEncoding } from './sniff.ts';

/** How much of a text's start is looked at. */
export const HEAD_BYTES = 256 * KIB;

export interface TextForm {
  encoding: string;
  /** Whether lines end in a bare carriage return, as on the classic Mac and in some spreadsheets' exports. */
  hasBareReturns: boolean;
}

const UNREADABLE_SIGNATURES: [string, RegExp][] = [
  ['an xz archive', /^fd377a585a00/],
  ['a 7z archive', /^377abcaf271c/],
  ['a RAR archive', /^526172211a07/],
  ['an lz4 archive', /^04224d18/],
  ['a Parquet file', /^5041523115/],
  ['UTF-32 text', /^(fffe0000|0000feff)/],
];
/** Eight ASCII characters in UTF-16, in hexadecimal. */
const UNMARKED_UTF16: [string, RegExp][] = [
  ['utf-16le', /^((?!00)[0-7].00){8}/],
  ['utf-16be', /^(00(?!00)[0-7].){8}/],
];

function occurrences(bytes: Buffer, byte: number): number {
  let count = 0;
  for (let at = bytes.indexOf(byte); at >= 0; at = bytes.indexOf(byte, at + 1)) count++;
  return count;
}

/** In every other encoding, a line can be found without decoding what comes before it. */
export function isUtf16(encoding: string): boolean {
  return encoding.startsWith('utf-16');
}

/** A byte-order mark overrules the given encoding. */
export function textFormOf(head: Buffer, name: string, givenEncoding: string): TextForm {
  const hex = head.toString('hex', 0, 16);
  const unreadable = UNREADABLE_SIGNATURES.find(([, signature]) => signature.test(hex))?.[0];
  if (unreadable) {
    throw new InputError(`${name} is ${unreadable}. Save it as UTF-8 text: plain, or in gzip, bzip2, zstd or zip.`);
  }
  const encoding = markedEncoding(head) ?? UNMARKED_UTF16.find(([, start]) => start.test(hex))?.[0] ?? givenEncoding;
  const text = isUtf16(encoding) ? Buffer.from(new TextDecoder(encoding).decode(head)) : head;
  // A quoted field of such a file may still hold line feeds, and a line of any other file a stray return.
  const returns = occurrences(text, CARRIAGE_RETURN);
  return { encoding, hasBareReturns: returns > 0 && !text.includes('\r\n') && returns > occurrences(text, LINE_FEED) };
}

/** Whether a text's first line outran its head, and then turned out to be many lines that end in bare returns. */
export function hidesBareReturns(firstChunk: Buffer): boolean {
  return occurrences(firstChunk.subarray(HEAD_BYTES, firstChunk.indexOf(LINE_FEED)), CARRIAGE_RETURN) > 1;
}

/** Changes the bytes in place. */
export function returnsToFeeds(bytes: Uint8Array): void {
  for (let at = bytes.indexOf(CARRIAGE_RETURN); at >= 0; at = bytes.indexOf(CARRIAGE_RETURN, at + 1))
    bytes[at] = LINE_FEED;
}

export function* withLineFeeds(pieces: SplitPieces): SplitPieces {
  for (const piece of pieces) {
    if (piece !== SPLIT_END) returnsToFeeds(piece);
    yield piece;
  }
}

/** A byte-order mark stays. */
export function* toUtf8(pieces: SplitPieces, encoding: string): SplitPieces {
  if (encoding === 'utf-8') return yield* pieces;
  const decoder = new TextDecoder(encoding, { ignoreBOM: true });
  for (const piece of pieces) yield piece === SPLIT_END ? piece : Buffer.from(decoder.decode(piece, { stream: true }));
  yield Buffer.from(decoder.decode());
}
