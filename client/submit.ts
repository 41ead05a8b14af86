import { resolve } from 'node:path';
import { RookeryError, UsageError } from '../core/errors.ts';
import { DEFAULT_MAX_RESULT_BYTES, type JobSettings } from '../core/job-settings.ts';
import { formatSize, MIB, parseSize } from '../core/sizes.ts';
import { MAX_LOCAL_WORKERS, TemporaryCluster } from '../deploy/temporary-cluster.ts';
import { isSharedScheme, schemeOf } from '../storage/store.ts';
import { type ClusterOptions, logToStderr } from './cluster-options.ts';
import type { JobClient } from './job-client.ts';
import type { ConsoleOptions } from './job-console.ts';
import { findJobSource, type JobSource } from './job-source.ts';
import { prepareOutputFolder, saveOutputFile } from './save-output.ts';
import type { TransferProgress } from './send-input.ts';

export interface JobProgress {
  /** The operator, file and line of the stage that is running. It is empty between stages. */
  label: string;
  tasks: number;
  finishedTasks: number;
  /** From 0 to 1. */
  fraction: number;
}

/** The options of `rookery submit`. Sizes are bytes, or text such as `512MB`. */
export interface SubmitOptions extends ConsoleOptions, Pick<ClusterOptions, 'config' | 'askPassphrase'> {
  /** A built-in job's options as on the command line, or the arguments of a job file. */
  args?: string[];
  /** The folder against which relative paths are resolved. */
  cwd?: string;
  /** The name of a launched cluster. Without it, a local cluster lives as long as the job. */
  cluster?: string;
  /** With `cluster`: resolves to `{ id }` as soon as the job has started. */
  detach?: boolean;
  workers?: number;
  memory?: string | number;
  splitSize?: string | number;
  maxResultSize?: string | number;
  top?: number | 'all';
  /** A local folder, or an `s3://` or `hdfs://` one. */
  out?: string;
  strict?: boolean;
  /** `false` keeps a task that straggles from being run a second time beside the first. */
  speculation?: boolean;
  encoding?: string;
  /** Leaves a local cluster and its status page up after the job, until `signal` aborts or this process ends. */
  keep?: boolean;
  /** Stops the job, and makes `submit` reject. */
  signal?: AbortSignal;
  /** Takes what the job prints, and warnings. By default they go to standard error. */
  onLog?(text: string): void;
  onProgress?(progress: JobProgress): void;
  /** Takes the progress of files on their way to or from a cluster. */
  onTransfer?(progress: TransferProgress): void;
  /** Takes the address of the job's status page, once the job has started. */
  onStatusPage?(url: string): void;
}

/** @internal A cluster, for as long as one job needs it. */
export type OpenCluster = Pick<
  TemporaryCluster,
  'address' | 'credentials' | 'workers' | 'breakdown' | 'statusUrl' | 'stop'
>;

const MIN_WORKER_MEMORY_BYTES = 64 * MIB;

function canonicalEncoding(label: string): string {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    throw new UsageError(`"${label}" is not a known encoding. Try utf-8, windows-1252, latin1, utf-16le or shift_jis.`);
  }
}

function outputLocationOf(out: string | undefined): string | undefined {
  const scheme = schemeOf(out ?? '');
  if (scheme && !isSharedScheme(scheme))
    throw new UsageError(`--out takes a local folder, s3:// or hdfs://, not ${scheme}://.`);
  return scheme && out?.replace(/\/+$/, '');
}

function checkPlacement(options: SubmitOptions): void {
  const localOption = (['workers', 'memory', 'keep'] as const).find(
    (name) => options[name] !== undefined && options[name] !== false,
  );
  if (options.cluster !== undefined && localOption)
    throw new UsageError(`--${localOption} is for a job's own local cluster, and cannot go with --cluster.`);
  if (options.cluster === undefined && options.detach)
    throw new UsageError('--detach needs --cluster, since a local cluster ends with this command.');
}

function settingsOf(options: SubmitOptions): JobSettings {
  return {
    top: options.top,
    wantsOutput: options.out !== undefined,
    outputLocation: outputLocationOf(options.out),
    wantsPage: options.keep ?? options.cluster !== undefined,
    strict: options.strict ?? false,
    speculation: options.speculation,
    splitBytes: options.splitSize === undefined ? undefined : parseSize(options.splitSize),
    encoding: options.encoding === undefined ? undefined : canonicalEncoding(options.encoding),
    maxResultBytes: parseSize(options.maxResultSize ?? DEFAULT_MAX_RESULT_BYTES),
  };
}

function startCluster({ workers, memory }: SubmitOptions): TemporaryCluster {
  if (workers !== undefined && !(Number.isInteger(workers) && workers >= 1 && workers <= MAX_LOCAL_WORKERS)) {
    throw new UsageError(`A local cluster has from 1 to ${MAX_LOCAL_WORKERS} workers, not ${workers}.`);
  }
  const memoryBytes = memory === undefined ? undefined : parseSize(memory);
  if (memoryBytes !== undefined && memoryBytes < MIN_WORKER_MEMORY_BYTES) {
    throw new UsageError(
      `A worker needs at least ${formatSize(MIN_WORKER_MEMORY_BYTES)} of memory, not ${formatSize(memoryBytes)}.`,
    );
  }
  return new TemporaryCluster({ workers, memoryBytes });
}

function whenAborted(signal: AbortSignal | undefined): Promise<never> {
  return new Promise((_resolve, reject) => {
    signal?.addEventListener('abort', () => reject(new RookeryError('The job was cancelled.')), { once: true });
  });
}

/** @internal Runs a job and gives its result. The cluster is opened only once the options have been checked. */
export async function runJob(
  source: JobSource,
  options: SubmitOptions,
  openCluster: (options: SubmitOptions) => OpenCluster = startCluster,
): Promise<unknown> {
  const { cwd = process.cwd(), onLog = logToStderr, onProgress } = options;
  const settings = JSON.stringify(settingsOf(options));
  const out = options.out === undefined || schemeOf(options.out) ? undefined : resolve(cwd, options.out);
  checkPlacement(options);
  options.signal?.throwIfAborted();
  if (out && !options.detach) prepareOutputFolder(out);
  if (options.cluster !== undefined) {
    const { submitToCluster } = await import('./submit-to-cluster.ts');
    return submitToCluster(options.cluster, { source, settings, cwd: resolve(cwd), out }, options);
  }
  const cluster = openCluster(options);
  let client: JobClient | undefined;
  let hasStarted = false;

  async function run(): Promise<unknown> {
    // gRPC and the bundler load only now, while the cluster's processes are starting.
    const [{ JobClient }, { SubmitterConsole }, bundle, address] = await Promise.all([
      import('./job-client.ts'),
      import('./job-console.ts'),
      source.bundle(),
      cluster.address,
    ]);
    client = new JobClient(address, cluster.credentials);
    const { name, args, secrets } = source;
    const spec = { name, args, secrets, cwd: resolve(cwd), settings, minWorkers: cluster.workers };
    const id = await client.submit(spec, bundle);
    hasStarted = true;
    options.onStatusPage?.(`${await cluster.statusUrl}/jobs/${id}`);
    const { outputFiles } = await client.watch(id, { onLog, onProgress, console: new SubmitterConsole(options) });
    if (out) for (const file of outputFiles) await saveOutputFile(out, file, client.readFile(id, file));
    return client.result(id);
  }

  try {
    return await Promise.race([run(), cluster.breakdown, whenAborted(options.signal)]);
  } finally {
    client?.close();
    if (options.keep && hasStarted && !options.signal?.aborted)
      options.signal?.addEventListener('abort', () => cluster.stop());
    else await cluster.stop();
  }
}

/** Runs a built-in job or a job file, as `rookery submit` does, and resolves to its result. */
export async function submit<Result = unknown>(job: string, options: SubmitOptions = {}): Promise<Result> {
  return (await runJob(findJobSource(job, options.args ?? [], options.cwd ?? process.cwd()), options)) as Result;
}
