/** The one archive that a node needs: the built processes. */
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { globSync } from 'tinyglobby';
import { distPath } from '../../core/daemon.ts';
import { rookeryHome } from '../../core/rookery-home.ts';
import { checksumOf } from '../upload.ts';

export interface Archive {
  file: string;
  sha256: string;
}

export class Bundle {
  /** Follows from the content of the files. */
  readonly id: string;
  private readonly folder = dirname(distPath('cli.js'));
  private readonly names = globSync('**', { cwd: this.folder, ignore: ['types', '**/*.map'] }).sort();
  private packed?: Promise<Archive>;

  constructor() {
    const hash = createHash('sha256');
    for (const name of this.names) hash.update(name).update(readFileSync(join(this.folder, name)));
    this.id = hash.digest('hex').slice(0, 16);
  }

  archive(): Promise<Archive> {
    this.packed ??= this.pack();
    return this.packed;
  }

  private async pack(): Promise<Archive> {
    const file = join(rookeryHome(), 'cache', `bundle-${this.id}.tar.gz`);
    if (!existsSync(file)) {
      const partial = `${file}.${process.pid}.partial`;
      mkdirSync(dirname(file), { recursive: true });
      // The variable keeps macOS from adding its own files.
      const env = { ...process.env, COPYFILE_DISABLE: '1' };
      await promisify(execFile)('tar', ['-czf', partial, ...this.names], { cwd: this.folder, env });
      renameSync(partial, file);
    }
    return { file, sha256: await checksumOf(file) };
  }
}
