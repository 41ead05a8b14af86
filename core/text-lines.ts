import { isAscii } from 'node:buffer';

export const LINE_FEED = 10;
export const CARRIAGE_RETURN = 13;

/** Text is decoded in pieces of about this size, which V8 allocates in its young generation. */
const PIECE_BYTES = 32 * 1024;

/** The lines of a text chunk, without their endings, a batch at a time. */
export function* decodeLines(bytes: Buffer): Generator<string[]> {
  for (let start = 0; start < bytes.length; ) {
    const end = bytes.indexOf(LINE_FEED, Math.min(start + PIECE_BYTES, bytes.length - 1)) + 1 || bytes.length;
    const piece = bytes.subarray(start, end);
    const text = piece.toString(isAscii(piece) ? 'latin1' : 'utf8');
    const lines = text.split(piece.includes(CARRIAGE_RETURN) ? /\r?\n/ : '\n');
    if (lines.at(-1) === '') lines.pop();
    yield lines;
    start = end;
  }
}

/** Whether a string has no half of a surrogate pair, which UTF-8 cannot hold. */
export function isWellFormed(text: string): boolean {
  return (text as string & { isWellFormed(): boolean }).isWellFormed();
}
