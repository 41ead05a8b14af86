/** Handing a Python or JVM application to the `spark-submit` of a cluster. */
import { statSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { StringDecoder } from 'node:string_decoder';
import { setTimeout as sleep } from 'node:timers/promises';
import { ConnectionLostError, InputError, RookeryError, UsageError } from '../core/errors.ts';
import type { SparkApplication, Submission } from '../deploy/services/spark-application.ts';
import { schemeOf } from '../storage/store.ts';
import { type ClusterOptions, logToStderr, withCluster } from './cluster-options.ts';

export interface SparkOutputOptions extends ClusterOptions {
  /** Takes the application's standard output, which by default goes to this process's. `onLog` takes the rest. */
  onOutput?(text: string): void;
}

/** The options of `spark-submit` that are not here can be given by `conf`. */
export interface SparkOptions extends SparkOutputOptions {
  cluster: string;
  /** They reach the application as they are. No file that they name is sent. */
  args?: string[];
  /** A jar's main class, unless its manifest names one. */
  class?: string;
  /** Items such as `spark.driver.memory=4g`. */
  conf?: string[];
  /** These three take paths on this machine, which are sent, and addresses that the cluster can read. */
  jars?: string[];
  pyFiles?: string[];
  files?: string[];
  /** Maven coordinates. */
  packages?: string[];
  /** Resolves as soon as the application has started. */
  detach?: boolean;
  /** Stops the application, and makes `submitToSpark` reject. */
  signal?: AbortSignal;
}

const RECONNECT_MS = 10 * 60_000;
const RECONNECT_PAUSE_MS = 1000;
const FILE_LISTS = { jars: '--jars', pyFiles: '--py-files', files: '--files' } as const;

export const isSparkFile = (name: string): boolean => /\.(py|jar)$/.test(name);
export const isSparkJob = (id: string): boolean => /^spark-\d{8}-\d{6}-[0-9a-f]{4}$/.test(id);

const applications = (): Promise<typeof import('../deploy/services/spark-application.ts')> =>
  import('../deploy/services/spark-application.ts');

function submissionOf(application: string, options: SparkOptions): Submission {
  const { args = [] } = options;
  const files = new Map<string, string>();
  function send(path: string): string {
    if (schemeOf(path)) return path;
    const file = resolve(options.cwd ?? '', path);
    if (!statSync(file, { throwIfNoEntry: false })?.isFile())
      throw new InputError(`There is no file ${path} (looked for ${file}).`);
    // Spark reads a path as a URI, a glob and an item of a list.
    const name = basename(file).replace(/[^\p{L}\p{N}_.+-]/gu, '_');
    if ((files.get(name) ?? file) !== file) throw new UsageError(`Two files would be called ${name}. Rename one.`);
    files.set(name, file);
    return `./${name}`;
  }
  const words: string[] = options.class === undefined ? [] : ['--class', options.class];
  for (const setting of options.conf ?? []) {
    if (!/^[^=\s]+=/.test(setting)) throw new UsageError(`--conf takes KEY=VALUE, not "${setting}".`);
    words.push('--conf', setting);
  }
  if (options.packages?.length) words.push('--packages', options.packages.join(','));
  for (const [option, flag] of Object.entries(FILE_LISTS)) {
    const paths = options[option as keyof typeof FILE_LISTS] ?? [];
    if (paths.length > 0) words.push(flag, paths.map(send).join(','));
  }
  return { name: application, args, words: [...words, send(application), ...args], files };
}

/** Passes on an application's output. It gives the exit code, unless `follows` is false and there is none yet. */
async function relay(
  application: SparkApplication,
  options: SparkOutputOptions & Pick<SparkOptions, 'signal'>,
  follows = true,
): Promise<number | null | undefined> {
  const { onOutput = (text) => process.stdout.write(text), onLog = logToStderr } = options;
  const decoders = { stdout: new StringDecoder(), stderr: new StringDecoder() };
  for (let lostAtMs: number | undefined; ; ) {
    if (options.signal?.aborted) await application.stop();
    const progress = await application.progress(follows).catch((error) => {
      if (lostAtMs === undefined && !(error instanceof ConnectionLostError)) throw error;
      if (lostAtMs === undefined) onLog(`${error.message} Reconnecting.\n`);
      lostAtMs ??= Date.now();
      if (Date.now() - lostAtMs > RECONNECT_MS) throw error;
      return sleep(RECONNECT_PAUSE_MS);
    });
    if (!progress) continue;
    lostAtMs = undefined;
    const { stdout, stderr, exitCode } = progress;
    if (stderr.length > 0) onLog(decoders.stderr.write(stderr));
    if (stdout.length > 0) onOutput(decoders.stdout.write(stdout));
    if (exitCode !== undefined || (!follows && stdout.length + stderr.length === 0)) return exitCode;
  }
}

function checkExit(exitCode: number | null | undefined): void {
  if (exitCode === null) throw new RookeryError('The job was cancelled, or its cluster was stopped.');
  if (exitCode !== 0) throw new RookeryError(`spark-submit failed with exit code ${exitCode}.`);
}

/** Runs a `.py` or `.jar` file on a cluster's Spark. It rejects unless `spark-submit` succeeds. */
export async function submitToSpark(file: string, options: SparkOptions): Promise<{ id: string }> {
  if (!isSparkFile(file)) throw new UsageError(`Spark takes a .py or .jar file, not ${file}.`);
  const submission = submissionOf(file, options);
  return withCluster(options.cluster, options, async (cluster) => {
    options.signal?.throwIfAborted();
    const application = await (await applications()).SparkApplication.start(cluster, submission);
    if (!options.detach) {
      cluster.dialogue.say(`Started ${application.id}`);
      checkExit(await relay(application, options));
    }
    return { id: application.id };
  });
}

function withApplication<T>(
  name: string,
  id: string,
  options: ClusterOptions,
  use: (application: SparkApplication) => Promise<T>,
): Promise<T> {
  return withCluster(name, options, async (cluster) => use(new (await applications()).SparkApplication(cluster, id)));
}

/**
 * Waits for an application that was submitted earlier, and gives its standard output. One that fails has no result,
 * so its output goes to `onLog`, unless `onOutput` has had it.
 */
export async function sparkResult(name: string, id: string, options: SparkOutputOptions): Promise<string> {
  const { onLog = logToStderr } = options;
  let output = '';
  const onOutput = (text: string): void => {
    output += text;
    options.onOutput?.(text);
  };
  const exitCode = await withApplication(name, id, options, (application) => relay(application, { onLog, onOutput }));
  if (exitCode !== 0 && !options.onOutput) onLog(output);
  checkExit(exitCode);
  return output;
}

/** All that an application has printed. With `follow`, it resolves only when the application ends. */
export async function sparkLog(
  name: string,
  id: string,
  { follow, ...options }: ClusterOptions & { follow?(text: string): void },
): Promise<string> {
  let log = '';
  const take = (text: string): void => {
    log += text;
    follow?.(text);
  };
  const listener = { onOutput: take, onLog: take };
  await withApplication(name, id, options, (application) => relay(application, listener, follow !== undefined));
  return log;
}

export function cancelSparkJob(name: string, id: string, options: ClusterOptions): Promise<string> {
  return withApplication(name, id, options, async (application) => {
    await application.stop();
    const exitCode = await relay(application, { onOutput: () => undefined, onLog: () => undefined });
    if (exitCode === null) return 'cancelled';
    return exitCode === 0 ? 'succeeded' : 'failed';
  });
}
