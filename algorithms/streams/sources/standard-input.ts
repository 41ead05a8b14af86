import { pipeline, Readable } from 'node:stream';
import { crc32, createGunzip } from 'node:zlib';
import { type Context, InputError } from 'rookery';
import { batchesOfLines, type Lines, wholeLines } from './driver-lines.ts';
import type { StreamSource } from './source.ts';

/** A pipe cannot be rewound. But if it starts with the same line as before, it is taken for a replay. */
interface Position {
  firstLineChecksum: number;
  bytes: number;
}

const NAME = 'standard input';
const GZIP_MAGIC = 0x1f8b;
const MAGIC_BYTES = 2;
const MARKED_ENCODINGS = new Map([
  [0xfffe, 'utf-16le'],
  [0xfeff, 'utf-16be'],
]);

async function* gunzipped(pieces: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  try {
    yield* pipeline(Readable.from(pieces), createGunzip(), () => undefined);
  } catch (error) {
    throw new InputError(`Standard input is a cut or corrupt gzip archive (${(error as Error).message}).`);
  }
}

/** UTF-8 without a byte-order mark, from plain text, UTF-16 with a mark, or gzip. */
async function* plainText(pieces: AsyncGenerator<Uint8Array>): AsyncGenerator<Uint8Array> {
  let head = Buffer.alloc(0);
  while (head.length < MAGIC_BYTES) {
    const { done, value } = await pieces.next();
    if (done) return yield head;
    head = Buffer.concat([head, value]);
  }
  async function* all(): AsyncGenerator<Uint8Array> {
    yield head;
    yield* pieces;
  }
  const magic = head.readUInt16BE();
  if (magic === GZIP_MAGIC) return yield* plainText(gunzipped(all()));
  const decoder = new TextDecoder(MARKED_ENCODINGS.get(magic));
  for await (const piece of all()) yield Buffer.from(decoder.decode(piece, { stream: true }));
}

async function* unreadLines(ctx: Context, saved: Position | undefined): AsyncGenerator<Lines> {
  let firstLineChecksum: number | undefined;
  let end = 0;
  for await (const lines of wholeLines(plainText(ctx.stdin()), NAME, true)) {
    firstLineChecksum ??= crc32(lines.subarray(0, lines.indexOf('\n')));
    const readBefore = saved?.firstLineChecksum === firstLineChecksum ? saved.bytes : 0;
    const bytes = lines.subarray(Math.max(readBefore - end, 0));
    end += lines.length;
    if (bytes.length > 0) yield { bytes, position: { firstLineChecksum, bytes: end } };
  }
}

export function standardInput(): StreamSource {
  return {
    name: NAME,
    read: (ctx, { position }) =>
      batchesOfLines(ctx, NAME, position, unreadLines(ctx, position as Position | undefined)),
  };
}
