import { mkdir, rename, rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { InputError } from 'rookery';

/** Writes a generated file so that it appears whole or not at all. */
export async function writeWholeFile(path: string, pieces: Iterable<string | Uint8Array>): Promise<string> {
  const partial = `${path}.partial`;
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(partial, pieces);
    await rename(partial, path);
    return path;
  } catch (error) {
    await rm(partial, { force: true }).catch(() => undefined);
    throw new InputError(`Cannot write ${path}: ${(error as Error).message}`);
  }
}
