/** Times a workload as a whole command, or on a cluster that is ready. */
import { isAbsolute } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { findJobSource } from '../client/job-source.ts';
import { type OpenCluster, runJob } from '../client/submit.ts';
import { TemporaryCluster, type TemporaryClusterOptions } from '../deploy/temporary-cluster.ts';
import type { Sample } from './benchmark.ts';
import { type Workload, warmUp } from './workloads.ts';

export type Run<Answer> = Sample<Answer> & { roundSeconds?: number };

/** Runs the command line with these arguments, and gives its time and standard output. */
export type CommandLine = (...args: string[]) => Promise<Sample<string>>;

/** Time for the next job's driver to start, as it has on a launched cluster. */
const SETTLING_MS = 1000;

export function readOutput<Answer>(workload: Workload<Answer>, output: unknown[]): Omit<Run<Answer>, 'seconds'> {
  const values = output as never[];
  return { answer: workload.answerOf(...values), roundSeconds: workload.roundSeconds?.(values[0]) };
}

/** Makes the input, and gives the job's arguments. */
export async function preparedArgs(workload: Workload, scale: number): Promise<string[]> {
  return workload.args((await workload.input?.(scale)) ?? '', scale);
}

export async function timeCommand<Answer>(
  rookery: CommandLine,
  options: string[],
  workload: Workload<Answer>,
  args: string[],
): Promise<Run<Answer>> {
  const separator = isAbsolute(workload.job) ? ['--'] : [];
  const sample = await rookery('submit', '--json', ...options, workload.job, ...separator, ...args);
  const lines = sample.answer.trim().split('\n');
  const output = lines.map((line) => JSON.parse(line));
  return { ...sample, ...readOutput(workload, output) };
}

/** From submitting the job to holding its result. */
export async function timeOnCluster<Answer>(
  { address, credentials, workers, breakdown, statusUrl }: TemporaryCluster,
  workload: Workload<Answer>,
  args: string[],
): Promise<Run<Answer>> {
  const open = (): OpenCluster => ({ address, credentials, workers, breakdown, statusUrl, stop: async () => {} });
  const records: unknown[] = [];
  const listeners = { onLog: () => undefined, onRecord: (record: unknown) => records.push(record) };
  const start = performance.now();
  const result = await runJob(findJobSource(workload.job, args, process.cwd()), listeners, open);
  const seconds = (performance.now() - start) / 1000;
  return { seconds, ...readOutput(workload, records.length > 0 ? records : [result]) };
}

/** Lends out a new cluster that has run one tiny job, as Spark's session has. */
export async function withReadyCluster<T>(
  options: TemporaryClusterOptions,
  use: (cluster: TemporaryCluster) => Promise<T>,
): Promise<T> {
  const cluster = new TemporaryCluster({ ...options, keepsSpareDriver: true });
  try {
    await timeOnCluster(cluster, warmUp, warmUp.args('', 1));
    await setTimeout(SETTLING_MS);
    return await use(cluster);
  } finally {
    await cluster.stop();
  }
}
