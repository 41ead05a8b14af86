/** Brings back what a job on another machine saved at plain paths. */
import { randomBytes } from 'node:crypto';
import { lstatSync, readdirSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { InputError } from '../core/errors.ts';
import { MIB } from '../core/sizes.ts';
import type { SavedPath } from '../proto/index.ts';
import { FolderStore } from '../storage/folder-store.ts';
import { readPieces, type Store } from '../storage/store.ts';
import { meter, type TransferListener } from './send-input.ts';

const PIECE_BYTES = 16 * MIB;

/** Throws if saving at a path would replace something without leave. */
export function checkSavedPath({ path, overwrite }: SavedPath, cwd: string): void {
  if (isVacant(path)) return;
  if (!overwrite) throw new InputError(`${path} exists already. Remove it, or save with { overwrite: true }.`);
  if (`${cwd}/`.startsWith(join(path, '/')))
    throw new InputError(`${path} holds the working folder, so it is not replaced.`);
}

function hasChangedSince(path: string, timeMs: number): boolean {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (!stats) return false;
  // Unlike the modification time, this also shows a file that was moved or restored to here.
  if (stats.ctimeMs > timeMs) return true;
  return stats.isDirectory() && readdirSync(path).some((name) => hasChangedSince(join(path, name), timeMs));
}

function isVacant(path: string): boolean {
  const stats = statSync(path, { throwIfNoEntry: false });
  return !stats || (stats.isDirectory() && readdirSync(path).length === 0);
}

/** Throws if a path holds something newer than the job, which its `overwrite` was not meant for. */
export function checkUnchanged({ path }: SavedPath, jobStartedAtMs: number): void {
  if (!isVacant(path) && hasChangedSince(path, jobStartedAtMs))
    throw new InputError(`${path} has changed since the job started. Move it away to get the job's files.`);
}

/** The path gets all of its files, or stays as it was. */
export async function fetchSavedPath(
  remote: Store,
  saved: SavedPath,
  cwd: string,
  listener: TransferListener,
): Promise<void> {
  const single = await remote.stat(saved.location);
  const files = single ? [single] : await remote.list(saved.location);
  if (files.length === 0) return;
  checkSavedPath(saved, cwd);
  const local = new FolderStore();
  const staging = join(dirname(saved.path), `.${basename(saved.path)}.${randomBytes(4).toString('hex')}.partial`);
  const onBytes = meter(`Fetching ${saved.path}`, files, listener);
  async function* metered(pieces: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const piece of pieces) {
      onBytes(piece.length);
      yield piece;
    }
  }
  try {
    for (const file of files) {
      const target = staging + file.location.slice(saved.location.length);
      await local.write(target, metered(readPieces(remote, file, PIECE_BYTES)));
    }
    await local.remove(saved.path);
    await local.move(staging, saved.path);
  } finally {
    await local.remove(staging);
  }
}
