import { join } from 'node:path';
import { UsageError } from './errors.ts';

/** Where a job's files lie on the coordinator's host. The coordinator and the job's driver share them. */
export class JobFolder {
  readonly code: string;
  readonly sourceMap: string;
  readonly result: string;
  readonly outputs: string;

  constructor(readonly path: string) {
    this.code = join(path, 'bundle.js');
    this.sourceMap = join(path, 'bundle.js.map');
    this.result = join(path, 'result.json');
    this.outputs = join(path, 'out');
  }

  output(name: string): string {
    return join(this.outputs, plainFileName(name));
  }
}

/** Returns the name, having checked that it cannot lead out of a folder. */
export function plainFileName(name: string): string {
  if (/^\.{0,2}$|[/\\\0]/.test(name)) throw new UsageError(`"${name}" is not a plain file name.`);
  return name;
}
