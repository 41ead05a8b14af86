/** The commands for jobs that were submitted earlier, as functions. */
import { resolve } from 'node:path';
import { fromFailure, RookeryError, UsageError } from '../core/errors.ts';
import type { JobSummary } from '../core/status-api.ts';
import type { Cluster } from '../deploy/cluster.ts';
import { schemeOf } from '../storage/store.ts';
import { type ClusterOptions, logToStderr, withCluster } from './cluster-options.ts';
import type { JobSession } from './job-session.ts';
import { prepareOutputFolder } from './save-output.ts';
import { cancelSparkJob, isSparkJob, sparkLog, sparkResult } from './spark-jobs.ts';
import type { SubmitOptions } from './submit.ts';

export interface LogOptions extends ClusterOptions {
  /** Takes the log as it grows. With this, the function resolves only when the job ends. */
  follow?(text: string): void;
}

export interface ResultOptions extends ClusterOptions, Pick<SubmitOptions, 'onProgress' | 'onTransfer' | 'onRecord'> {
  /** A local folder for the job's output files. The job must have been submitted with `out`. */
  out?: string;
  /** @internal Takes the job's name, before any of its records. */
  onName?(name: string): void;
  /** @internal Takes a Spark application's standard output as it comes. */
  onOutput?(text: string): void;
}

function withSession<T>(
  name: string,
  options: ResultOptions,
  use: (session: JobSession, cluster: Cluster) => Promise<T>,
): Promise<T> {
  return withCluster(name, options, async (cluster) => {
    const { JobSession } = await import('./job-session.ts');
    const { SubmitterConsole } = await import('./job-console.ts');
    const session = new JobSession(cluster, {
      ...options,
      console: new SubmitterConsole(options, true),
      onLog: options.onLog ?? logToStderr,
    });
    try {
      return await use(session, cluster);
    } finally {
      session.close();
    }
  });
}

async function jobsOf(cluster: Cluster): Promise<JobSummary[]> {
  await cluster.status();
  const answer = await fetch(`${await cluster.statusUrl()}/api/v1/jobs`);
  if (!answer.ok) throw new RookeryError(`The status server of ${cluster.record.name} answered ${answer.status}.`);
  return answer.json();
}

/** Newest first, with the applications that were submitted to Spark. */
export function listJobs(name: string, options: ClusterOptions = {}): Promise<JobSummary[]> {
  return withCluster(name, options, async (cluster) => {
    const jobs = await jobsOf(cluster);
    const { listApplications } = await import('../deploy/services/spark-application-list.ts');
    const applications = await listApplications(await cluster.coordinatorNode());
    return [...jobs, ...applications].sort((a, b) => Date.parse(b.startedAt) - Date.parse(a.startedAt));
  });
}

/** What a job has logged so far. A cluster keeps the last megabyte. */
export function jobLog(name: string, job: string, options: LogOptions = {}): Promise<string> {
  if (isSparkJob(job)) return sparkLog(name, job, options);
  return withSession(name, options, async (session) => {
    if (options.follow) await session.follow(job, options.follow);
    return (await session.connect()).log(job);
  });
}

/** Waits for a job to end, and gives its result. What it saved at plain paths is fetched to those paths. */
export async function jobResult<Result = unknown>(
  name: string,
  job: string,
  options: ResultOptions = {},
): Promise<Result> {
  if (isSparkJob(job)) {
    if (options.out) throw new UsageError('A Spark application has no output files to fetch.');
    return (await sparkResult(name, job, options)) as Result;
  }
  if (options.out && schemeOf(options.out))
    throw new UsageError('The output of a finished job goes to a local folder.');
  const cwd = resolve(options.cwd ?? '');
  const out = options.out === undefined ? undefined : resolve(cwd, options.out);
  return withSession(name, options, async (session, cluster) => {
    if (options.onName) options.onName((await jobsOf(cluster)).find(({ id }) => id === job)?.name ?? '');
    const end = await session.follow(job, () => undefined);
    if (end.failure) throw fromFailure(end.failure);
    if (out && end.outputFiles.length === 0)
      throw new UsageError(`Job ${job} made no output files, since it was submitted without --out.`);
    if (out) prepareOutputFolder(out);
    return (await session.collect(job, end, { cwd, out, skipsTaken: true })) as Result;
  });
}

/** Gives the state in which the job ended, which is not `cancelled` if it had ended before. */
export function cancelJob(name: string, job: string, options: ClusterOptions = {}): Promise<string> {
  if (isSparkJob(job)) return cancelSparkJob(name, job, options);
  return withSession(name, options, async (session) => {
    await (await session.connect()).cancel(job);
    return (await session.follow(job, () => undefined)).state;
  });
}
