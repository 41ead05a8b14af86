/** `submit --cluster`: the job belongs to the cluster, and outlives this connection. */
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { fromFailure, RookeryError } from '../core/errors.ts';
import type { Cluster } from '../deploy/cluster.ts';
import type { JobSpecInit, SentInput } from '../proto/index.ts';
import { schemeOf } from '../storage/store.ts';
import { logToStderr, openCluster } from './cluster-options.ts';
import { SubmitterConsole } from './job-console.ts';
import { JobSession, type SessionListener } from './job-session.ts';
import type { JobSource } from './job-source.ts';
import { inputsAmong, sendInput } from './send-input.ts';
import type { SubmitOptions } from './submit.ts';

export interface Submission {
  source: JobSource;
  /** `JobSettings`, as JSON. */
  settings: string;
  cwd: string;
  /** The local folder for output files. */
  out?: string;
}

const CANCEL_TIMEOUT_MS = 10_000;

async function specOf(
  cluster: Cluster,
  { source, settings, cwd }: Submission,
  isDetached: boolean,
  listener: SessionListener,
): Promise<JobSpecInit> {
  const spec = { name: source.name, args: source.args, secrets: source.secrets, cwd, settings, isDetached };
  if (cluster.isLocal) return spec;
  const inputs: SentInput[] = [];
  const named = isDetached ? source.inputs?.filter((path) => !schemeOf(path)) : undefined;
  for (const path of named ?? (await inputsAmong(source.args, cwd, isDetached)))
    inputs.push(await sendInput(await cluster.coordinatorNode(), path, cwd, listener));
  return { ...spec, remote: { isDetached, inputs } };
}

/** Resolves to the job's result, or with `detach` to its id. */
export async function submitToCluster(name: string, submission: Submission, options: SubmitOptions): Promise<unknown> {
  const { onLog = logToStderr, detach = false, signal } = options;
  const listener = { ...options, onLog, console: new SubmitterConsole(options) };
  const cluster = await openCluster(name, listener);
  const session = new JobSession(cluster, listener);
  let submitted: Promise<string> | undefined;

  async function run(): Promise<unknown> {
    const [client, bundle] = await Promise.all([session.connect(), submission.source.bundle()]);
    const spec = await specOf(cluster, submission, detach, listener);
    if ((await cluster.status()).workers.length === 0)
      onLog(`Warning: ${name} has no worker. The job waits for one.\n`);
    signal?.throwIfAborted();
    submitted = client.submit(spec, bundle);
    const id = await submitted;
    if (detach) return { id };
    options.onStatusPage?.(`${await cluster.statusUrl()}/jobs/${id}`);
    const end = await session.follow(id, onLog, submission.cwd);
    if (end.failure) throw fromFailure(end.failure);
    return session.collect(id, end, { ...submission, skipsTaken: false });
  }

  async function cancelOnAbort(aborting: AbortSignal): Promise<never> {
    if (!aborting.aborted) await once(aborting, 'abort', { signal: finished.signal });
    const cancel = async (): Promise<boolean> => {
      if (submitted) await (await session.connect()).cancel(await submitted);
      return true;
    };
    const isCancelled = await Promise.race([
      cancel().catch(() => false),
      sleep(CANCEL_TIMEOUT_MS, false, { ref: false }),
    ]);
    throw new RookeryError(
      isCancelled ? 'The job was cancelled.' : `The job may still be running. See "rookery jobs ${name}".`,
    );
  }

  const finished = new AbortController();
  try {
    return await Promise.race(signal ? [run(), cancelOnAbort(signal)] : [run()]);
  } finally {
    finished.abort();
    session.close();
    cluster.close();
  }
}
