import { readFile, writeFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { distPath } from '../core/daemon.ts';
import { InputError, messageOf } from '../core/errors.ts';

/** Writes a commented config, and gives its path. It never replaces a file. */
export async function configure(options: { config?: string; cwd?: string } = {}): Promise<string> {
  const file = resolve(options.cwd ?? '', options.config ?? 'conf.yaml');
  const example = await readFile(distPath('../conf.yaml.example'));
  await writeFile(file, example, { flag: 'wx' }).catch((error) => {
    const reason = error.code === 'EEXIST' ? 'it exists. Edit it, or name another with --config.' : messageOf(error);
    throw new InputError(`Cannot write ${file}: ${reason}`);
  });
  return file;
}
