import { readdirSync, statSync } from 'node:fs';
import { basename, join, posix } from 'node:path';
import { InputError } from '../../core/errors.ts';
import { quote } from '../shell.ts';
import { checksumOf, type Upload, upload } from '../upload.ts';
import type { Node } from './node.ts';

/** A file or folder on this machine, read once for all nodes. */
export interface LocalTree {
  name: string;
  isFolder: boolean;
  /** `to` is relative to the tree, and empty for a single file. */
  files: Upload[];
}

export async function readLocalTree(path: string): Promise<LocalTree> {
  const isFolder = statSync(path, { throwIfNoEntry: false })?.isDirectory();
  if (isFolder === undefined) throw new InputError(`There is no file or folder ${path}.`);
  const files: Upload[] = [];
  for (const name of isFolder ? readdirSync(path, { recursive: true, encoding: 'utf8' }) : ['']) {
    const from = join(path, name);
    const stats = statSync(from);
    if (stats.isFile()) files.push({ from, to: name, sha256: await checksumOf(from), mode: stats.mode & 0o777 });
  }
  return { name: basename(path), isFolder, files };
}

/** A file goes to `remote`, or into it if that is a folder. A folder's content always goes into `remote`. */
export async function copyTree(node: Node, tree: LocalTree, remote: string): Promise<string> {
  let target = posix.resolve(node.facts.home, remote.replace(/^~(\/|$)/, ''));
  if (!tree.isFolder) {
    const kind = await node.run(`look at ${target}`, `if [ -d ${quote(target)} ]; then echo folder; fi`);
    if (kind || remote.endsWith('/')) target = posix.join(target, tree.name);
  }
  const files = tree.files.map((file) => ({ ...file, to: posix.join(target, file.to) }));
  const folders = [...new Set(files.map(({ to }) => posix.dirname(to)))];
  await node.run(`write to ${target}`, folders.map((folder) => `mkdir -p ${quote(folder)}`).join('\n'));
  await upload(node.shell, files);
  return target;
}
