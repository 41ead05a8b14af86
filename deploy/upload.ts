import { createHash, randomBytes } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { posix } from 'node:path';
import { MIB } from '../core/sizes.ts';
import { quote, runScript, type Shell, type Transfer } from './shell.ts';

export interface Upload extends Transfer {
  sha256: string;
  /** Permission bits. */
  mode: number;
}

/** Defines `checksum FILE`. */
export const CHECKSUM_FUNCTION =
  'checksum() { if command -v sha256sum >/dev/null; then sha256sum; else shasum -a 256; fi <"$1" | cut -c 1-64; }';

export async function checksumOf(file: string, onBytes?: (sizeBytes: number) => void): Promise<string> {
  const hash = createHash('sha256');
  for await (const piece of createReadStream(file, { highWaterMark: MIB })) {
    hash.update(piece);
    onBytes?.(piece.length);
  }
  return hash.digest('hex');
}

/** Sends files into folders that exist. Each goes under a temporary name, is verified, and is then renamed. */
export async function upload(shell: Shell, files: Upload[], onBytes?: (sizeBytes: number) => void): Promise<void> {
  if (files.length === 0) return;
  const batch = randomBytes(4).toString('hex');
  const partials = files.map(({ from, to }, index) => ({
    from,
    to: posix.join(posix.dirname(to), `.${batch}-${index}.partial`),
  }));
  const checks = files.map(({ to, sha256, mode }, index) =>
    ['accept', ...[partials[index].to, to, sha256, mode.toString(8)].map(quote)].join(' '),
  );
  const script = `${CHECKSUM_FUNCTION}
    accept() {
      [ "$(checksum "$1")" = "$3" ] || { echo "$2 changed on the way. Is something writing to it?" >&2; exit 1; }
      chmod "$4" "$1"
      mv -f "$1" "$2"
    }
    ${checks.join('\n')}`;
  try {
    await shell.put(partials, onBytes);
    await runScript(shell, 'store the upload', script);
  } catch (error) {
    const removals = partials.map(({ to }) => `rm -f ${quote(to)}`);
    await runScript(shell, 'clean up', removals.join('\n')).catch(() => undefined);
    throw error;
  }
}
