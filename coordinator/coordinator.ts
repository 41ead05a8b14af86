/** The shell around the scheduler: it feeds it events, and carries out its commands on real connections. */
import { EventEmitter, once } from 'node:events';
import { encode } from '../core/codec.ts';
import type { Failure } from '../core/errors.ts';
import type { Link } from '../core/link.ts';
import type { FromWorker, ToWorkerInit, WorkerHello } from '../proto/index.ts';
import type { Job, JobEnding } from './job.ts';
import type { Command, Event, JobId, WorkerId } from './scheduler/events.ts';
import { Scheduler } from './scheduler/scheduler.ts';

export interface ConnectedWorker extends WorkerHello {
  id: WorkerId;
  link: Link<FromWorker, ToWorkerInit>;
  /** By attempt, as of the last heartbeat. */
  progress: Record<number, number>;
  /** Set once the worker is to be removed. */
  drain?: 'draining' | 'drained';
}

/** What a finished task brings for its driver. The scheduler decides whether it counts. */
export interface TaskOutput {
  records: Uint8Array;
  counterUpdates: Uint8Array;
}

export class Coordinator extends EventEmitter<{ workerJoined: [] }> {
  readonly workers = new Map<WorkerId, ConnectedWorker>();
  readonly jobs = new Map<JobId, Job>();
  private readonly scheduler: Scheduler;
  private workersSeen = 0;

  constructor(workerTimeoutTicks: number) {
    super();
    this.setMaxListeners(0);
    this.scheduler = new Scheduler({ workerTimeoutTicks });
  }

  get slots(): number {
    return [...this.workers.values()].reduce((slots, worker) => slots + worker.slots, 0);
  }

  feed(event: Event, output?: TaskOutput): void {
    for (const command of this.scheduler.handle(event)) this.carryOut(command, output);
  }

  addWorker(hello: WorkerHello, address: string, link: ConnectedWorker['link']): ConnectedWorker {
    const worker = { ...hello, id: `worker-${++this.workersSeen}`, link, progress: {} };
    this.workers.set(worker.id, worker);
    link.send({ welcome: worker.id });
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
    this.feed({ kind: 'JobStarted', job: job.id });
  }

  endJob(job: Job, ending: JobEnding, failure?: Failure): void {
    if (job.state !== 'running') return;
    this.feed({ kind: 'JobEnded', job: job.id });
    job.end(ending, failure);
  }

  private carryOut(command: Command, output: TaskOutput | undefined): void {
    const worker = 'worker' in command ? this.workers.get(command.worker) : undefined;
    const job = 'job' in command ? this.jobs.get(command.job) : undefined;
    job?.progress.observe(command);
    switch (command.kind) {
      case 'LaunchTask':
        worker?.link.send({ launchTask: { attempt: command.attempt, job: command.job } }, encode(command.plan));
        break;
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
      case 'ReleaseWorker':
        if (worker) worker.drain = 'drained';
        break;
      case 'AcceptTask': {
        const { action, partition } = command;
        if (output?.counterUpdates.length) job?.driver?.send({ counterUpdates: {} }, output.counterUpdates);
        if (action !== undefined) job?.driver?.send({ partitionResult: { action, partition } }, output?.records);
        break;
      }
      case 'EndAction':
        job?.driver?.send({ requestEnd: { id: command.action, failure: command.failure } });
        break;
    }
  }

  private dismiss(worker: ConnectedWorker, reason: string): void {
    this.workers.delete(worker.id);
    worker.link.close(reason);
    if (worker.drain === 'drained') return;
    const outlook = this.workers.size > 0 ? 'Its work will be done again.' : 'The job waits for a worker to join.';
    for (const job of this.jobs.values()) job.warn(`Lost ${worker.id} on ${worker.host}: ${reason}. ${outlook}`);
  }
}
