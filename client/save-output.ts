import { accessSync, constants, mkdirSync } from 'node:fs';
import { rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError, messageOf } from '../core/errors.ts';
import { plainFileName } from '../core/job-folder.ts';

/** Fails before the job runs, and not after, if its output has nowhere to go. */
export function prepareOutputFolder(folder: string): void {
  try {
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
  } catch (error) {
    throw new InputError(`Cannot write to the output folder ${folder}: ${messageOf(error)}`);
  }
}

/** A file appears whole or not at all. */
export async function saveOutputFile(folder: string, name: string, content: AsyncIterable<Buffer>): Promise<void> {
  const partial = join(folder, `.${plainFileName(name)}.partial`);
  try {
    await writeFile(partial, content);
    await rename(partial, join(folder, name));
  } finally {
    await rm(partial, { force: true });
  }
}
