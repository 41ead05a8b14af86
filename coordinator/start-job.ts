import { randomBytes } from 'node:crypto';
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { encodeFrame } from '../core/codec.ts';
import { systemFailure } from '../core/errors.ts';
import { JobFolder } from '../core/job-folder.ts';
import { JOB_CODE_BROADCAST, type JobCode } from '../core/plan.ts';
import type { JobSpec } from '../proto/index.ts';
import type { Coordinator } from './coordinator.ts';
import type { Driver, DriverPool } from './driver-pool.ts';
import { Job } from './job.ts';

export interface Submission {
  spec: JobSpec;
  code: Buffer;
  sourceMap: Buffer;
}

/** Such as `20260105-143000-9f3a`: unique across restarts, and sorted by time. */
function newJobId(): string {
  const time = new Date().toISOString().slice(0, 19).replace(/[-:]/g, '').replace('T', '-');
  return `${time}-${randomBytes(2).toString('hex')}`;
}

async function handOver(coordinator: Coordinator, job: Job, driver: Driver): Promise<void> {
  const link = await driver.attached;
  await coordinator.waitForWorkers(Math.max(job.spec.minWorkers, 1), job.ended);
  job.driver = link;
  link.send({ start: { id: job.id, spec: job.spec, folder: job.folder.path, slots: coordinator.slots } });
}

/** Stores a submitted job, gives it to a driver, and ends it when that driver exits. */
export async function startJob(
  coordinator: Coordinator,
  drivers: DriverPool,
  jobsFolder: string,
  { spec, code, sourceMap }: Submission,
): Promise<Job> {
  let id = newJobId();
  while (!(await mkdir(join(jobsFolder, id), { recursive: true }))) id = newJobId();
  const job = new Job(id, spec, new JobFolder(join(jobsFolder, id)), coordinator);
  await Promise.all([writeFile(job.folder.code, code), writeFile(job.folder.sourceMap, sourceMap)]);
  const jobCode: JobCode = { code: code.toString(), maxResultBytes: job.settings.maxResultBytes };
  job.broadcasts.set(JOB_CODE_BROADCAST, encodeFrame(jobCode));
  coordinator.addJob(job);

  const driver = drivers.take(job);
  job.ended.addEventListener('abort', () => driver.kill());
  driver.exited.then((how) => {
    const { failure } = job.outcome ?? { failure: systemFailure(`The job's driver ${how} before the job returned.`) };
    coordinator.endJob(job, failure ? 'failed' : 'succeeded', failure);
  });
  // This fails only if the job ends while it waits for workers.
  handOver(coordinator, job, driver).catch(() => undefined);
  return job;
}
