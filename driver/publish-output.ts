/** `--out s3://...`: the driver sends the job's output files, so that a detached job needs no submitter. */
import { createReadStream } from 'node:fs';
import { readdir } from 'node:fs/promises';
import type { JobFolder } from '../core/job-folder.ts';
import { storeFor } from '../storage/store.ts';

/** Fails before the job runs, and not after, if the bucket is missing or closed. */
export async function checkOutputLocation(location: string): Promise<void> {
  await (await storeFor(location)).list(`${location}/result.json`);
}

export async function publishOutput(folder: JobFolder, location: string): Promise<void> {
  const store = await storeFor(location);
  for (const name of await readdir(folder.outputs))
    await store.write(`${location}/${name}`, createReadStream(folder.output(name)));
}
