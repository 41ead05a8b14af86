/** The scheduler: a state machine from events to commands, with no socket, clock or disk inside. */
import { expected, type Failure, systemFailure } from '../../core/errors.ts';
import type { BlockId } from '../../core/plan.ts';
import type { AttemptId, Command, Event, JobId, WorkerId } from './events.ts';
import { JobState, type Stage, type Task } from './job-state.ts';
import type { HeldBlock, Holder } from './lineage.ts';

export const MAX_ATTEMPTS = 4;
/** A task that is forever hit by lost workers or blocks may well be their cause, so that has a limit too. */
export const MAX_MISHAPS = 8;

interface Worker extends Holder {
  slots: number;
  /** An attempt keeps its slot until the worker reports its end, even after it was killed. */
  attempts: Map<AttemptId, Attempt>;
  silentTicks: number;
}

interface Attempt {
  id: AttemptId;
  job: JobState;
  task: Task;
  worker: Worker;
}

export class Scheduler {
  private readonly workers = new Map<WorkerId, Worker>();
  private readonly jobs = new Map<JobId, JobState>();
  /** The attempts whose results are still wanted. */
  private readonly wanted = new Map<AttemptId, Attempt>();
  private readonly draining = new Set<Worker>();
  private launches = 0;
  private commands: Command[] = [];
  /** Workers that may be able to take a task after the current event. */
  private candidates = new Set<Worker>();

  constructor(private readonly options: { workerTimeoutTicks: number }) {}

  handle(event: Event): Command[] {
    this.commands = [];
    if ('job' in event) this.handleJobEvent(event);
    else if (event.kind === 'Tick') this.tick();
    else this.handleWorkerEvent(event);
    for (const worker of this.draining) if (worker.attempts.size === 0) this.releaseWorker(worker);
    this.dispatch();
    return this.commands;
  }

  private handleJobEvent(event: Extract<Event, { job: JobId }>): void {
    if (event.kind === 'JobStarted') this.jobs.set(event.job, new JobState(event.job));
    const job = this.jobs.get(event.job);
    if (!job) return;
    switch (event.kind) {
      case 'ActionSubmitted':
        job.lineage.add(event.nodes);
        if (event.partitions.length > 0) job.addAction(event.action, event.root, event.partitions);
        else this.commands.push({ kind: 'EndAction', job: job.id, action: event.action });
        break;
      case 'ActionCancelled':
        this.endAction(job, event.action, systemFailure('The action was cancelled.'));
        break;
      case 'NodePersisted':
        job.lineage.persist(event.node);
        return;
      case 'NodeUnpersisted':
        this.dropBlocks(job, job.lineage.unpersist(event.node));
        break;
      case 'NodeForgotten':
        // No open action can depend on a node that the driver cannot reach.
        this.dropBlocks(job, job.lineage.forget(event.node));
        return;
      case 'JobEnded':
        job.actions.clear();
        this.replan(job);
        this.jobs.delete(job.id);
        for (const worker of this.workers.keys()) this.commands.push({ kind: 'DropJob', worker, job: job.id });
        return;
    }
    this.replan(job);
  }

  private handleWorkerEvent(event: Extract<Event, { worker: WorkerId }>): void {
    if (event.kind === 'WorkerJoined') {
      const { worker: id, address, slots } = event;
      this.workers.set(id, { id, address, slots, attempts: new Map(), silentTicks: 0 });
    }
    // Whatever a worker says after it was given up on is ignored.
    const worker = this.workers.get(event.worker);
    if (!worker) return;
    if (event.kind === 'WorkerLeft') {
      this.loseWorker(worker, event.reason);
      return;
    }
    if (event.kind === 'WorkerDraining') {
      worker.slots = 0;
      this.draining.add(worker);
      return;
    }
    worker.silentTicks = 0;
    this.candidates.add(worker);
    const attempt = 'attempt' in event ? worker.attempts.get(event.attempt) : undefined;
    if (!attempt) return;
    worker.attempts.delete(attempt.id);
    if (event.kind === 'TaskFinished') this.finishTask(attempt, event.blocks);
    if (event.kind === 'TaskFailed') this.failTask(attempt, event.failure, event.unreadableHolder);
  }

  private tick(): void {
    for (const worker of this.workers.values()) {
      if (++worker.silentTicks > this.options.workerTimeoutTicks) this.loseWorker(worker, 'its heartbeats stopped');
    }
  }

  private loseWorker(worker: Worker, reason: string): void {
    this.workers.delete(worker.id);
    this.draining.delete(worker);
    this.commands.push({ kind: 'DismissWorker', worker: worker.id, reason });
    const failure = systemFailure(`Worker ${worker.id} was lost: ${reason}.`);
    for (const attempt of worker.attempts.values()) {
      if (this.discard(attempt, failure)) this.countMishap(attempt, failure);
    }
    this.forgetBlocksOn(worker);
  }

  private releaseWorker(worker: Worker): void {
    this.draining.delete(worker);
    this.commands.push({ kind: 'ReleaseWorker', worker: worker.id });
    this.forgetBlocksOn(worker);
  }

  private forgetBlocksOn(worker: Worker): void {
    for (const job of this.jobs.values()) {
      job.lineage.lose(worker);
      this.replan(job);
    }
  }

  private finishTask(attempt: Attempt, blocks: BlockId[]): void {
    const { job, task, worker } = attempt;
    const { stage, partition } = task;
    // Blocks count only with the attempt that made them, because its counter updates come with them.
    const isWanted = this.release(attempt);
    const useless = blocks.filter(
      (block) => !(isWanted ? job.lineage.record(block, worker) : job.lineage.isHeldBy(block, worker)),
    );
    if (useless.length > 0) this.commands.push({ kind: 'DropBlocks', worker: worker.id, job: job.id, blocks: useless });
    if (!isWanted) return;
    const { action } = stage;
    this.commands.push({ kind: 'AcceptTask', attempt: attempt.id, job: job.id, stage: stage.id, partition, action });
    stage.unfinished.delete(partition);
    if (stage.unfinished.size > 0) return;
    if (action !== undefined) this.endAction(job, action);
    this.replan(job);
  }

  private failTask(attempt: Attempt, failure: Failure, unreadableHolder: string | undefined): void {
    if (!this.discard(attempt, failure)) return;
    const { job, task } = attempt;
    if (unreadableHolder) {
      for (const holder of this.workers.values()) {
        if (holder.address !== unreadableHolder) continue;
        this.dropBlocks(
          job,
          job.lineage.lose(holder).map((block) => ({ block, holder })),
        );
      }
      this.countMishap(attempt, failure);
    } else if (failure.kind === 'input' || failure.kind === 'usage') {
      this.failStage(job, task.stage, failure);
    } else if (++task.failures >= MAX_ATTEMPTS) {
      this.failStage(job, task.stage, givenUp(task, task.failures, failure));
    }
    this.replan(job);
  }

  private countMishap({ job, task }: Attempt, failure: Failure): void {
    if (++task.mishaps >= MAX_MISHAPS) this.failStage(job, task.stage, givenUp(task, task.mishaps, failure));
  }

  private failStage(job: JobState, stage: Stage, failure: Failure): void {
    for (const action of job.actionsNeeding(stage)) this.endAction(job, action, failure);
  }

  private endAction(job: JobState, action: number, failure?: Failure): void {
    if (job.actions.delete(action)) this.commands.push({ kind: 'EndAction', job: job.id, action, failure });
  }

  /** Stops waiting for an attempt. Returns whether it was still wanted. */
  private release({ id, job, task }: Attempt): boolean {
    if (!this.wanted.delete(id)) return false;
    task.attempt = undefined;
    job.runningTasks--;
    return true;
  }

  private discard(attempt: Attempt, failure?: Failure): boolean {
    if (!this.release(attempt)) return false;
    const { id, job, task } = attempt;
    this.commands.push({ kind: 'DiscardTask', attempt: id, job: job.id, stage: task.stage.id, failure });
    return true;
  }

  private dropBlocks(job: JobState, blocks: HeldBlock[]): void {
    const byWorker = new Map<WorkerId, BlockId[]>();
    for (const { block, holder } of blocks) {
      if (!byWorker.get(holder.id)?.push(block)) byWorker.set(holder.id, [block]);
    }
    for (const [worker, ids] of byWorker) this.commands.push({ kind: 'DropBlocks', worker, job: job.id, blocks: ids });
  }

  private replan(job: JobState): void {
    const { opened, closed } = job.replan();
    for (const stage of closed) {
      for (const task of stage.unfinished.values()) {
        const attempt = task.attempt === undefined ? undefined : this.wanted.get(task.attempt);
        if (!attempt) continue;
        this.discard(attempt);
        this.commands.push({ kind: 'KillTask', worker: attempt.worker.id, attempt: attempt.id });
      }
      this.commands.push({ kind: 'CloseStage', job: job.id, stage: stage.id });
    }
    for (const { id, site, unfinished, shuffle, root } of opened) {
      const output = shuffle?.id ?? root;
      this.commands.push({ kind: 'OpenStage', job: job.id, stage: id, site, tasks: unfinished.size, root, output });
    }
    this.candidates = new Set(this.workers.values());
  }

  /** Deals tasks out one to a worker in turn, so that a stage of few tasks still spreads over the cluster. */
  private dispatch(): void {
    while (this.candidates.size > 0) {
      for (const worker of this.candidates) {
        const job = worker.attempts.size < worker.slots ? this.neediestJob(worker) : undefined;
        if (job) this.launch(job, expected(job.takeTaskFor(worker.id), 'a runnable task'), worker);
        else this.candidates.delete(worker);
      }
    }
  }

  /** Fair sharing: a free slot goes to the job with the fewest running tasks, then to the one that waited longest. */
  private neediestJob(worker: Worker): JobState | undefined {
    let neediest: JobState | undefined;
    for (const job of this.jobs.values()) {
      if (!job.hasTaskFor(worker.id)) continue;
      if (!neediest || (job.runningTasks - neediest.runningTasks || job.lastServed - neediest.lastServed) < 0)
        neediest = job;
    }
    return neediest;
  }

  private launch(job: JobState, task: Task, worker: Worker): void {
    const attempt: Attempt = { id: ++this.launches, job, task, worker };
    const { stage, partition } = task;
    task.attempt = attempt.id;
    job.runningTasks++;
    job.lastServed = attempt.id;
    worker.attempts.set(attempt.id, attempt);
    this.wanted.set(attempt.id, attempt);
    const plan = job.lineage.taskPlan({ node: stage.root, partition }, stage.shuffle);
    this.commands.push({
      kind: 'LaunchTask',
      worker: worker.id,
      attempt: attempt.id,
      job: job.id,
      stage: stage.id,
      plan,
    });
  }
}

function givenUp({ stage, partition }: Task, attempts: number, last: Failure): Failure {
  const { operator, location } = stage.site;
  const where = location ? `${operator} at ${location}` : operator;
  return { ...last, message: `${last.message}\nPartition ${partition} of ${where} failed ${attempts} times.` };
}
