import { EventEmitter } from 'node:events';
import type { Failure } from '../core/errors.ts';
import type { Frame } from '../core/frames.ts';
import type { JobFolder } from '../core/job-folder.ts';
import type { JobSettings } from '../core/job-settings.ts';
import type { Link } from '../core/link.ts';
import { MIB } from '../core/sizes.ts';
import type { JobActivity, JobSummary, Outlook } from '../core/status-api.ts';
import type { FromDriver, JobSpec, ToDriverInit } from '../proto/index.ts';
import { type ClusterGauges, JobRecorder } from './history/job-recorder.ts';
import { hideSecretArguments, hideSecrets } from './history/secrets.ts';
import type { KnownJob } from './history/stored-job.ts';
import { JobConsole } from './job-console.ts';
import { JobPage } from './job-page.ts';
import { firstRun, type RunRecord } from './recovery/run-record.ts';
import { ResultRelay } from './result-relay.ts';
import type { JobId } from './scheduler/events.ts';
import { SubmitterFiles } from './submitter-files.ts';

export type JobEnding = 'succeeded' | 'failed' | 'cancelled';

/** How much of its log a job keeps for those who start watching late. */
const KEPT_LOG_CHARACTERS = MIB;

/** What the coordinator holds for one job, apart from the scheduler's state. */
export class Job extends EventEmitter<{ log: [text: string] }> implements KnownJob {
  state: 'running' | JobEnding = 'running';
  failure?: Failure;
  driver?: Link<FromDriver, ToDriverInit>;
  /** What the driver reported. The job ends when the driver's process does, so that its log is whole. */
  outcome?: { failure?: Failure };
  readonly settings: JobSettings;
  /** Absent if the cluster reads the submitter's files in place. */
  readonly submitterFiles?: SubmitterFiles;
  readonly broadcasts = new Map<number, Frame>();
  readonly recorder: JobRecorder;
  readonly page = new JobPage((pageQuery) => this.driver?.send({ pageQuery }));
  readonly results = new ResultRelay((message, payload) => this.driver?.send(message, payload));
  readonly console: JobConsole;
  readonly run: RunRecord;
  readonly recentLog: string[] = [];
  private readonly startedAt: string;
  private readonly startMs: number;
  private durationMs?: number;
  private logCharacters = 0;
  private readonly warnings = new Set<string>();
  private readonly ending = new AbortController();

  constructor(
    readonly id: JobId,
    readonly spec: JobSpec,
    readonly folder: JobFolder,
    cluster: ClusterGauges,
    again?: { run: RunRecord; startedAt: string },
  ) {
    super();
    this.run = again?.run ?? firstRun(spec);
    this.startedAt = again?.startedAt ?? new Date().toISOString();
    this.startMs = performance.now() - Math.max(Date.now() - Date.parse(this.startedAt), 0);
    this.console = new JobConsole(this.run.number);
    this.recorder = new JobRecorder(cluster, () => this.elapsedMs());
    this.settings = JSON.parse(spec.settings);
    if (spec.remote) this.submitterFiles = new SubmitterFiles(folder, spec.cwd, spec.remote);
  }

  /** Aborts when the job ends. */
  get ended(): AbortSignal {
    return this.ending.signal;
  }

  summary(): JobSummary {
    return {
      id: this.id,
      name: this.spec.name,
      args: hideSecretArguments(this.spec.args),
      state: this.state,
      startedAt: this.startedAt,
      durationMs: this.elapsedMs(),
      runs: this.run.number > 1 ? this.run.number : undefined,
      ...this.recorder.totals(),
      progress: this.state === 'running' ? this.outlook() : undefined,
      error: this.failure && hideSecrets(this.failure.message.split('\n')[0]),
      page: this.page.view,
    };
  }

  activity(): JobActivity {
    return this.recorder.activity();
  }

  logText(): string {
    return this.recentLog.join('');
  }

  log(text: string): void {
    if (this.state !== 'running') return;
    this.recentLog.push(text);
    this.logCharacters += text.length;
    while (this.logCharacters > KEPT_LOG_CHARACTERS) this.logCharacters -= this.recentLog.shift()?.length ?? 0;
    this.emit('log', text);
  }

  /** Logs a warning, unless it was given before. */
  warn(message: string): void {
    if (this.state !== 'running' || this.warnings.has(message)) return;
    this.warnings.add(message);
    this.log(`Warning: ${message}\n`);
  }

  end(ending: JobEnding, failure?: Failure): void {
    this.durationMs = this.elapsedMs();
    this.state = ending;
    this.failure = failure;
    this.driver = undefined;
    this.broadcasts.clear();
    this.console.save(this.folder);
    this.page.close();
    this.ending.abort();
  }

  private outlook(): Outlook {
    return this.page.view?.isServing ? { activity: 'Answering the queries of its page' } : this.recorder.outlook();
  }

  /** Hundredths of a millisecond are enough, and keep the timeline's JSON short. */
  private elapsedMs(): number {
    return this.durationMs ?? Math.round((performance.now() - this.startMs) * 100) / 100;
  }
}
