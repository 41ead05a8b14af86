import { mkdir, writeFile } from 'node:fs/promises';
import type { JobFolder } from '../core/job-folder.ts';

export type FileContent = string | Uint8Array | Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;

/** The files of a job's result, which `--out` brings to the submitter if the job succeeds. */
export class JobOutput {
  readonly #folder: JobFolder;

  /** @internal */
  constructor(folder: JobFolder) {
    this.#folder = folder;
  }

  /** Writes a file, whole or piece by piece. The name cannot have a folder in it. */
  async write(name: string, content: FileContent): Promise<void> {
    const path = this.#folder.output(name);
    await mkdir(this.#folder.outputs, { recursive: true });
    await writeFile(path, content);
  }
}
