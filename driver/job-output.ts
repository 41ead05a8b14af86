import { mkdir, writeFile } from 'node:fs/promises';
import type { JobFolder } from '../core/job-folder.ts';
import type { OpenWork } from './open-work.ts';

export type FileContent = string | Uint8Array | Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;

/** The files of a job's result, which `--out` brings to the submitter if the job succeeds. */
export class JobOutput {
  readonly #folder: JobFolder;
  readonly #openWork: OpenWork;

  /** @internal */
  constructor(folder: JobFolder, openWork: OpenWork) {
    this.#folder = folder;
    this.#openWork = openWork;
  }

  /** Writes a file, whole or piece by piece. The name cannot have a folder in it. */
  write(name: string, content: FileContent): Promise<void> {
    return this.#openWork.effect(this.#write(name, content));
  }

  async #write(name: string, content: FileContent): Promise<void> {
    const path = this.#folder.output(name);
    await mkdir(this.#folder.outputs, { recursive: true });
    await writeFile(path, content);
  }
}
