/** Finds the files that a path, folder or glob names, and tells their form by content. */
import type { Stats } from 'node:fs';
import { open, readdir, stat } from 'node:fs/promises';
import { isAbsolute, join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { InputError, messageOf } from '../core/errors.ts';
import type { InputFile } from '../core/splits.ts';
import { SNIFF_BYTES, sniff } from './sniff.ts';

/** Folders of data often hold such files as `_SUCCESS` and `.DS_Store`. */
const HIDDEN_NAME = /^[._]/;

function statOrNothing(path: string): Promise<Stats | undefined> {
  return stat(path).catch(() => undefined);
}

async function filesUnder(path: string): Promise<string[]> {
  if (!(await stat(path)).isDirectory()) return [path];
  const names = (await readdir(path)).filter((name) => !HIDDEN_NAME.test(name)).sort();
  const nested = await Promise.all(names.map((name) => filesUnder(join(path, name))));
  return nested.flat();
}

async function expand(path: string, cwd: string): Promise<string[]> {
  const absolute = path.startsWith('file://') ? fileURLToPath(path) : resolve(cwd, path);
  if (await statOrNothing(absolute)) {
    const files = await filesUnder(absolute);
    if (files.length === 0) throw new InputError(`The folder ${path} holds no files.`);
    return files;
  }
  const { glob, isDynamicPattern } = await import('tinyglobby');
  if (!isDynamicPattern(path)) throw new InputError(`There is no file or folder ${path} (looked for ${absolute}).`);
  const pattern = path.startsWith('file://') ? absolute : path;
  const matches = await glob(pattern, { cwd, absolute: true, onlyFiles: false, expandDirectories: false });
  if (matches.length === 0) throw new InputError(`No file matches ${path}.`);
  return [...new Set((await Promise.all(matches.sort().map(filesUnder))).flat())];
}

async function describe(location: string, cwd: string, encoding: string | undefined): Promise<InputFile> {
  const nearby = relative(cwd, location);
  const name = nearby.startsWith('..') || isAbsolute(nearby) ? location : nearby;
  const stats = await stat(location);
  if (!stats.isFile()) throw new InputError(`${name} is not a regular file. Save a pipe's output to a file first.`);
  const handle = await open(location).catch((error) => {
    throw new InputError(`Cannot read ${name}: ${messageOf(error)}`);
  });
  try {
    const { buffer, bytesRead } = await handle.read(Buffer.alloc(SNIFF_BYTES), 0, SNIFF_BYTES, 0);
    return { location, name, sizeBytes: stats.size, ...sniff(buffer.subarray(0, bytesRead), encoding) };
  } finally {
    await handle.close();
  }
}

export async function findInputFiles(paths: string[], cwd: string, encoding?: string): Promise<InputFile[]> {
  const files: InputFile[] = [];
  for (const path of paths) {
    for (const location of await expand(path, cwd)) files.push(await describe(location, cwd, encoding));
  }
  return files;
}
