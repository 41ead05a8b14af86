import { createHash } from 'node:crypto';
import { realpath, stat } from 'node:fs/promises';
import type { InputFile } from '../core/splits.ts';
import { CLUSTER_SCHEME, type StoredFile, schemeOf } from '../storage/store.ts';

/** What changes when a file does. Nothing is read, so it takes no longer for a large file. */
async function marksOf({ location, version }: StoredFile): Promise<string[]> {
  // A file that was sent to the coordinator is a link to a copy that is named by its content.
  if (location.startsWith(CLUSTER_SCHEME)) return [await realpath(location.slice(CLUSTER_SCHEME.length))];
  // A server that gives no version could have changed the file at any time.
  if (schemeOf(location)) return [location, version ?? crypto.randomUUID()];
  // The time of the last change of status catches an edit that puts the modification time back.
  const { ino, mtimeNs, ctimeNs } = await stat(location, { bigint: true });
  return [ino, mtimeNs, ctimeNs].map(String);
}

export async function fingerprintOf(files: InputFile[]): Promise<string> {
  const digest = createHash('sha256');
  for (const file of files) digest.update(JSON.stringify([file.sizeBytes, file.encoding, await marksOf(file)]));
  return digest.digest('hex');
}
