/** Work with jobs on a lasting cluster, over a connection that may drop. */
import { setTimeout as sleep } from 'node:timers/promises';
import { ConnectionLostError, InputError, messageOf, RookeryError, toFailure } from '../core/errors.ts';
import { type Cluster, NotRunningError } from '../deploy/cluster.ts';
import type { CoordinatorLink } from '../deploy/coordinator-link.ts';
import packageJson from '../package.json' with { type: 'json' };
import type { JobEnd, PathAnswerInit, PathQuestion, Progress } from '../proto/index.ts';
import { ClusterStore } from '../storage/cluster-store.ts';
import { JobClient } from './job-client.ts';
import type { SubmitterConsole } from './job-console.ts';
import { LogResumption } from './log-resumption.ts';
import { saveOutputFile } from './save-output.ts';
import { checkSavedPath, checkUnchanged, fetchSavedPath } from './saved-paths.ts';
import { sendInput, type TransferListener } from './send-input.ts';

export interface SessionListener extends TransferListener {
  onProgress?(progress: Progress): void;
  console?: SubmitterConsole;
}

export interface CollectOptions {
  cwd: string;
  /** The folder for the job's output files. */
  out?: string;
  /** Whether a saved path that is taken here, or has changed since the job started, is passed over with a warning. */
  skipsTaken: boolean;
}

const RECONNECT_FOR_MS = 10 * 60_000;
const RECONNECT_DELAY_MS = 500;
const LONGEST_SIGN_OF_USE_MS = 10_000;
const SIGNS_PER_IDLE_TIMEOUT = 4;

/** Releases that differ only in their last number work together. */
function releaseOf(version: string): string {
  return version.split('.').slice(0, 2).join('.');
}

export class JobSession {
  private client?: JobClient;
  private signsOfUse?: NodeJS.Timeout;
  private isClosed = false;

  constructor(
    private readonly cluster: Cluster,
    private readonly listener: SessionListener,
  ) {}

  /** Throws if the cluster is not running, or runs a release that this one cannot work with. */
  async connect(): Promise<JobClient> {
    const { name } = this.cluster.record;
    const link = await this.cluster.coordinator();
    const { version } = await link.status();
    if (releaseOf(version) !== releaseOf(packageJson.version)) {
      throw new RookeryError(
        `Cluster ${name} runs Rookery ${version}, and this is ${packageJson.version}. ` +
          `Run "rookery launch ${name}" to put this version on it; its job history stays.`,
      );
    }
    this.keepBusy(link);
    this.client ??= new JobClient(link.address, link.credentials);
    return this.client;
  }

  /** Follows a job to its end. With `cwd`, it also serves the job the files that it asks for. */
  follow(id: string, onJobLog: (text: string) => void, cwd?: string): Promise<JobEnd> {
    const log = new LogResumption(onJobLog);
    return this.persistently(id, (client) => {
      const watched = client.watchToEnd(id, { ...this.listener, onLog: log.listen() });
      if (cwd === undefined || this.cluster.isLocal) return watched;
      return Promise.race([watched, this.attend(client, id, cwd).then(() => watched)]);
    });
  }

  /** Brings back the output files and saved paths of a job that succeeded, and gives its result. */
  collect(id: string, end: JobEnd, { cwd, out, skipsTaken }: CollectOptions): Promise<unknown> {
    const fetched = new Set<string>();
    return this.persistently(id, async (client) => {
      if (out) for (const file of end.outputFiles) await saveOutputFile(out, file, client.readFile(id, file));
      const { address, credentials } = await this.cluster.coordinator();
      const { paths, jobAgeMs } = await client.savedPaths(id);
      const jobStartedAtMs = Date.now() - jobAgeMs;
      for (const saved of paths) {
        if (fetched.has(saved.path)) continue;
        const store = new ClusterStore(address, credentials);
        try {
          if (skipsTaken && saved.overwrite) checkUnchanged(saved, jobStartedAtMs);
          await fetchSavedPath(store, saved, cwd, this.listener);
        } catch (error) {
          if (!(skipsTaken && error instanceof InputError)) throw error;
          this.listener.onLog(`Warning: the job's files were not fetched. ${error.message}\n`);
        } finally {
          store.close();
        }
        fetched.add(saved.path);
      }
      return client.result(id);
    });
  }

  close(): void {
    this.isClosed = true;
    clearInterval(this.signsOfUse);
    this.client?.close();
  }

  /** The coordinator does not see files being sent or fetched as use, but it does see a request for its status. */
  private keepBusy(link: CoordinatorLink): void {
    clearInterval(this.signsOfUse);
    const { rental } = this.cluster.provider;
    if (!rental || this.isClosed) return;
    const everyMs = Math.min((rental.idleTimeoutMs ?? Infinity) / SIGNS_PER_IDLE_TIMEOUT, LONGEST_SIGN_OF_USE_MS);
    this.signsOfUse = setInterval(() => link.status().catch(() => undefined), everyMs).unref();
  }

  private async attend(client: JobClient, job: string, cwd: string): Promise<void> {
    for await (const question of client.questions(job))
      await client.answer({ job, id: question.id, ...(await this.answerTo(question, cwd)) });
  }

  private async answerTo(question: PathQuestion, cwd: string): Promise<PathAnswerInit> {
    try {
      if (question.body === 'output') checkSavedPath(question.output, cwd);
      if (question.body !== 'input') return {};
      return { input: await sendInput(await this.cluster.coordinatorNode(), question.input, cwd, this.listener) };
    } catch (error) {
      // The question stays open, and comes again on the next connection.
      if (error instanceof ConnectionLostError) throw error;
      return { failure: toFailure(error, 'input') };
    }
  }

  private async persistently<T>(id: string, work: (client: JobClient) => Promise<T>): Promise<T> {
    for (let client = this.client ?? (await this.connect()); ; client = await this.reconnect(id)) {
      try {
        return await work(client);
      } catch (error) {
        if (this.isClosed || !(error instanceof ConnectionLostError)) throw error;
      }
    }
  }

  private async reconnect(id: string): Promise<JobClient> {
    const { name } = this.cluster.record;
    this.listener.onLog(`The connection to ${name} dropped. The job goes on. Reconnecting.\n`);
    for (const deadline = Date.now() + RECONNECT_FOR_MS; ; ) {
      this.client?.close();
      this.client = undefined;
      this.cluster.forgetCoordinator();
      await sleep(RECONNECT_DELAY_MS);
      try {
        return await this.connect();
      } catch (error) {
        if (this.isClosed || error instanceof NotRunningError) throw error;
        if (Date.now() > deadline)
          throw new RookeryError(`${messageOf(error)}\nThe job may still be running: "rookery result ${name} ${id}".`);
      }
    }
  }
}
