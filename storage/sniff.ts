import type { Compression, InputFile } from '../core/splits.ts';

export const SNIFF_BYTES = 16;

const SIGNATURES: [Compression, RegExp][] = [
  ['gzip', /^1f8b08/],
  // "BZh", a level, and the marker of a block or of the end.
  ['bzip2', /^425a683[1-9](314159265359|177245385090)/],
  ['zstd', /^(28b52ffd|5.2a4d18)/],
  ['zip', /^504b(0304|0506)/],
];

/** The encoding that a byte-order mark at the start of text declares. */
export function markedEncoding(head: Buffer): string | undefined {
  if (head[0] === 0xff && head[1] === 0xfe) return 'utf-16le';
  if (head[0] === 0xfe && head[1] === 0xff) return 'utf-16be';
  return head.toString('hex', 0, 3) === 'efbbbf' ? 'utf-8' : undefined;
}

/** Tells a file's compression and encoding from its first bytes. */
export function sniff(head: Buffer, encoding = 'utf-8'): Pick<InputFile, 'compression' | 'encoding'> {
  const hex = head.toString('hex');
  const compression = SIGNATURES.find(([, signature]) => signature.test(hex))?.[0] ?? 'none';
  return { compression, encoding: markedEncoding(head) ?? encoding };
}
