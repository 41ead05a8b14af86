/** The shell around the scheduler: it feeds it events, and carries out its commands on real connections. */
import { EventEmitter, once } from 'node:events';
import { availableParallelism } from 'node:os';
import { HEARTBEAT_MS } from '../core/daemon.ts';
import type { Failure } from '../core/errors.ts';
import type { Link } from '../core/link.ts';
import { encodeTask } from '../core/plan-codec.ts';
import type { FromWorker, ToWorkerInit, WorkerHello } from '../proto/index.ts';
import type { History } from './history/history.ts';
import type { ClusterGauges, TaskReport } from './history/job-recorder.ts';
import { addBytes, noBytes } from './history/stage-record.ts';
import { WorkerRecord } from './history/worker-record.ts';
import type { Job, JobEnding } from './job.ts';
import type { AttemptId, Command, Event, JobId, WorkerId } from './scheduler/events.ts';
import { Scheduler } from './scheduler/scheduler.ts';

export interface ConnectedWorker extends WorkerHello {
  id: WorkerId;
  link: Link<FromWorker, ToWorkerInit>;
  /** By attempt, as of the last heartbeat. */
  progress: Record<number, number>;
  record: WorkerRecord;
  /** Set once the worker is to be removed. */
  drain?: 'draining' | 'drained';
}

/** What a finished task brings for its driver. The scheduler decides whether it counts. */
export interface TaskOutput extends TaskReport {
  records: Uint8Array;
  counterUpdates: Uint8Array;
}

const MAX_LOST_WORKERS = 50;

export class Coordinator extends EventEmitter<{ workerJoined: [] }> implements ClusterGauges {
  readonly workers = new Map<WorkerId, ConnectedWorker>();
  /** The jobs that are running. The history has the others too. */
  readonly jobs = new Map<JobId, Job>();
  /** Since this process started. */
  readonly totals = { tasks: { succeeded: 0, failed: 0, cancelled: 0 }, bytes: noBytes() };
  private readonly scheduler: Scheduler;
  private readonly lostWorkers: WorkerRecord[] = [];
  private workersSeen = 0;

  constructor(
    private readonly workerTimeoutTicks: number,
    readonly history: History,
  ) {
    super();
    this.setMaxListeners(0);
    this.scheduler = new Scheduler({ workerTimeoutTicks, sharedCores: availableParallelism() });
  }

  get slots(): number {
    return [...this.workers.values()].reduce((slots, worker) => slots + worker.slots, 0);
  }

  /** The workers that were lately lost, and then those that are connected. */
  get workerRecords(): WorkerRecord[] {
    return [...this.lostWorkers, ...[...this.workers.values()].map(({ record }) => record)];
  }

  fractionOf(worker: WorkerId, attempt: AttemptId): number {
    return this.workers.get(worker)?.progress[attempt] ?? 0;
  }

  feed(event: Event, output?: TaskOutput): void {
    if ('job' in event) this.jobs.get(event.job)?.recorder.observeEvent(event);
    for (const command of this.scheduler.handle(event)) this.carryOut(command, output);
  }

  addWorker(hello: WorkerHello, address: string, link: ConnectedWorker['link']): ConnectedWorker {
    const id = `worker-${++this.workersSeen}`;
    const worker = { ...hello, id, link, progress: {}, record: new WorkerRecord(id, hello) };
    this.workers.set(worker.id, worker);
    link.send({ welcome: worker.id, workerTimeoutMs: this.workerTimeoutTicks * HEARTBEAT_MS });
    this.feed({ kind: 'WorkerJoined', worker: worker.id, address, slots: hello.slots });
    this.emit('workerJoined');
    return worker;
  }

  drain(id: WorkerId): void {
    const worker = this.workers.get(id);
    if (!worker || worker.drain) return;
    worker.drain = 'draining';
    this.feed({ kind: 'WorkerDraining', worker: id });
  }

  async waitForWorkers(count: number, signal: AbortSignal): Promise<void> {
    while (this.workers.size < count) await once(this, 'workerJoined', { signal });
  }

  addJob(job: Job): void {
    this.jobs.set(job.id, job);
    this.history.save(job);
    this.feed({ kind: 'JobStarted', job: job.id, allowsCopies: job.settings.speculation });
  }

  endJob(job: Job, ending: JobEnding, failure?: Failure): void {
    if (job.state !== 'running') return;
    this.feed({ kind: 'JobEnded', job: job.id });
    job.end(ending, failure);
    this.jobs.delete(job.id);
    this.history.save(job);
    this.history.prune();
  }

  private carryOut(command: Command, output: TaskOutput | undefined): void {
    const worker = 'worker' in command ? this.workers.get(command.worker) : undefined;
    const job = 'job' in command ? this.jobs.get(command.job) : undefined;
    job?.recorder.observeCommand(command, output);
    switch (command.kind) {
      case 'LaunchTask': {
        const launchTask = { attempt: command.attempt, job: command.job, sentAtMs: Date.now() };
        worker?.link.send({ launchTask }, encodeTask(command.plan));
        break;
      }
      case 'KillTask':
        worker?.link.send({ killTask: command.attempt });
        break;
      case 'DropBlocks':
        worker?.link.send({ dropBlocks: { job: command.job, blocks: command.blocks } });
        break;
      case 'DropJob':
        worker?.link.send({ dropJob: command.job });
        break;
      case 'DismissWorker':
        if (worker) this.dismiss(worker, command.reason);
        break;
      case 'SetAsideWorker':
        if (worker) this.setAside(worker, command.reason, command.ticks * HEARTBEAT_MS);
        break;
      case 'RestoreWorker':
        worker?.record.restore();
        break;
      case 'ReleaseWorker':
        if (worker) worker.drain = 'drained';
        break;
      case 'AcceptTask': {
        const { action, partition } = command;
        this.totals.tasks.succeeded++;
        if (output?.metrics) addBytes(this.totals.bytes, output.metrics);
        if (output?.counterUpdates.length) job?.driver?.send({ counterUpdates: {} }, output.counterUpdates);
        if (action !== undefined && output) job?.results.add(action, partition, output.records);
        break;
      }
      case 'DiscardTask':
        this.totals.tasks[command.failure ? 'failed' : 'cancelled']++;
        break;
      case 'EndAction':
        job?.results.end(command.action, command.failure);
        break;
    }
  }

  private setAside({ id, host, record }: ConnectedWorker, reason: string, durationMs: number): void {
    record.setAside(reason, durationMs);
    for (const job of this.jobs.values())
      job.warn(`Set aside ${id} on ${host} for ${durationMs / 1_000} s, since it keeps failing: ${reason}`);
  }

  private dismiss(worker: ConnectedWorker, reason: string): void {
    this.workers.delete(worker.id);
    worker.link.close(reason);
    if (worker.drain === 'drained') return;
    worker.record.lose(reason);
    if (this.lostWorkers.push(worker.record) > MAX_LOST_WORKERS) this.lostWorkers.shift();
    const outlook = this.workers.size > 0 ? 'Its work will be done again.' : 'The job waits for a worker to join.';
    for (const job of this.jobs.values()) {
      job.recorder.loseWorker(worker.id, reason);
      job.warn(`Lost ${worker.id} on ${worker.host}: ${reason}. ${outlook}`);
    }
  }
}
