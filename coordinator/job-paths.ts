/** Turns the paths that a job names into locations that its workers can reach. */
import { isAbsolute, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { fromFailure, toFailure } from '../core/errors.ts';
import type { InputFile } from '../core/splits.ts';
import { findInputFiles } from '../storage/input-files.ts';
import { CLUSTER_SCHEME, schemeOf } from '../storage/store.ts';
import type { Job } from './job.ts';

async function findRemoteInput(job: Job, path: string): Promise<InputFile[]> {
  const { folder, settings, spec } = job;
  if (schemeOf(path) === undefined) await job.submitterFiles?.fetch(path);
  const unmirrored = (text: string): string => text.replaceAll(folder.mirror('/'), '');
  const search = { cwd: folder.mirror(spec.cwd), encoding: settings.encoding, downloads: folder.downloads };
  const files = await findInputFiles([isAbsolute(path) ? folder.mirror(path) : path], search).catch((error) => {
    const failure = toFailure(error, 'input');
    throw fromFailure({ ...failure, message: unmirrored(failure.message) });
  });
  return files.map((file) =>
    file.location.startsWith(folder.path)
      ? { ...file, location: CLUSTER_SCHEME + file.location, name: unmirrored(file.name) }
      : file,
  );
}

export async function locateInput(job: Job, paths: string[]): Promise<InputFile[]> {
  if (!job.submitterFiles) {
    const search = { cwd: job.spec.cwd, encoding: job.settings.encoding, downloads: job.folder.downloads };
    return findInputFiles(paths, search);
  }
  const found: InputFile[][] = [];
  for (const path of paths) found.push(await findRemoteInput(job, path));
  return found.flat();
}

export async function locateOutput(job: Job, path: string, overwrite: boolean): Promise<string> {
  const scheme = schemeOf(path);
  if (scheme === 'file') return resolve(fileURLToPath(path));
  if (scheme) return path.replace(/\/+$/, '');
  return job.submitterFiles?.reserve(path, overwrite) ?? resolve(job.spec.cwd, path);
}
