import type { CallSite } from '../../core/plan.ts';
import type { ByteCounts, StageView, Straggler, TaskCounts } from '../../core/status-api.ts';
import { Distribution } from './distribution.ts';
import type { OutlineNode, StageOutline } from './plan-outline.ts';

export type FinishedTask = Pick<Straggler, 'partition' | 'worker' | 'durationMs' | 'readBytes'>;

export function noBytes(): ByteCounts {
  return { inputBytes: 0, shuffleReadBytes: 0, shuffleWrittenBytes: 0, cachedBytes: 0, spilledBytes: 0 };
}

export function addBytes(total: ByteCounts, more: ByteCounts): void {
  total.inputBytes += more.inputBytes;
  total.shuffleReadBytes += more.shuffleReadBytes;
  total.shuffleWrittenBytes += more.shuffleWrittenBytes;
  total.cachedBytes += more.cachedBytes;
  total.spilledBytes += more.spilledBytes;
}

/** One of the scheduler's stages, while it is open. */
export class StageRun {
  /** A set, because a partition whose output was lost is finished again. */
  readonly finished = new Set<number>();
  hasStarted = false;
  hasFailure = false;
  private readonly durations = new Distribution();
  private readonly reads = new Distribution();
  private slowest?: FinishedTask;

  constructor(
    readonly record: StageRecord,
    public tasks: number,
    readonly sources: OutlineNode[],
  ) {}

  /** The slowest task is held apart, so that the distributions describe the others. */
  add(task: FinishedTask): void {
    const isSlowest = !this.slowest || task.durationMs > this.slowest.durationMs;
    const other = isSlowest ? this.slowest : task;
    if (isSlowest) this.slowest = task;
    if (!other) return;
    this.durations.add(other.durationMs);
    this.reads.add(other.readBytes);
  }

  straggler(): Straggler | undefined {
    if (!this.slowest || this.durations.count === 0) return undefined;
    return { typicalMs: this.durations.quantile(0.5), typicalReadBytes: this.reads.quantile(0.5), ...this.slowest };
  }
}

function worseOf(a: Straggler | undefined, b: Straggler | undefined): Straggler | undefined {
  if (!a || !b) return a ?? b;
  return b.durationMs - b.typicalMs > a.durationMs - a.typicalMs ? b : a;
}

/** The totals of every run of the same operators, so that a loop of any length takes the memory of one round. */
export class StageRecord {
  loop?: string;
  readonly tasks: TaskCounts = { total: 0, finished: 0, running: 0, failed: 0 };
  readonly bytes = noBytes();
  private readonly openRuns = new Set<StageRun>();
  private readonly inputs = new Map<number, 'shuffle' | 'cache'>();
  private readonly durations = new Distribution();
  private readonly workers = new Map<string, { tasks: number; busyMs: number; readBytes: number; logSum: number }>();
  private runs = 0;
  private ending: StageView['state'] = 'succeeded';
  private straggler?: Straggler;
  private busyMs = 0;
  private activeMs = 0;
  private activeSinceMs = 0;

  constructor(
    readonly id: number,
    readonly site: CallSite,
    private readonly outline: Omit<StageOutline, 'sources'>,
  ) {}

  get meanTaskMs(): number | undefined {
    return this.durations.count > 0 ? this.busyMs / this.durations.count : undefined;
  }

  open(tasks: number, sources: OutlineNode[]): StageRun {
    const run = new StageRun(this, tasks, sources);
    this.runs++;
    this.tasks.total += tasks;
    this.openRuns.add(run);
    return run;
  }

  close(run: StageRun): void {
    this.openRuns.delete(run);
    if (!run.hasStarted) this.link(run);
    this.straggler = worseOf(this.straggler, run.straggler());
    if (run.finished.size >= run.tasks) this.ending = 'succeeded';
    else this.ending = run.hasFailure ? 'failed' : 'cancelled';
  }

  /** Notes where a run's input comes from. That is certain only once it can start. */
  link({ sources }: StageRun): void {
    for (const { cachedBy, shuffledBy } of sources) {
      if (cachedBy !== undefined && cachedBy !== this.id) this.inputs.set(cachedBy, 'cache');
      else if (shuffledBy !== undefined && shuffledBy !== this.id) this.inputs.set(shuffledBy, 'shuffle');
    }
  }

  taskBegan(nowMs: number): void {
    if (this.tasks.running++ === 0) this.activeSinceMs = nowMs;
  }

  taskEnded(nowMs: number): void {
    if (--this.tasks.running === 0) this.activeMs += nowMs - this.activeSinceMs;
  }

  accept(run: StageRun, task: FinishedTask, bytes: ByteCounts): void {
    const finishedBefore = run.finished.size;
    run.finished.add(task.partition);
    this.tasks.finished += run.finished.size - finishedBefore;
    if (run.finished.size > run.tasks) {
      run.tasks++;
      this.tasks.total++;
    }
    run.add(task);
    addBytes(this.bytes, bytes);
    this.durations.add(task.durationMs);
    this.busyMs += task.durationMs;
    const share = this.workers.get(task.worker) ?? { tasks: 0, busyMs: 0, readBytes: 0, logSum: 0 };
    this.workers.set(task.worker, share);
    share.tasks++;
    share.busyMs += task.durationMs;
    share.readBytes += task.readBytes;
    share.logSum += Math.log1p(task.durationMs);
  }

  view(nowMs: number): StageView {
    const open = [...this.openRuns];
    for (const run of open) this.link(run);
    const isRunning = this.tasks.running > 0;
    const openState = open.some((run) => run.hasStarted) ? 'running' : 'waiting';
    return {
      id: this.id,
      ...this.site,
      state: open.length > 0 ? openState : this.ending,
      ...this.outline,
      inputs: [...this.inputs].map(([stage, through]) => ({ stage, through })),
      loop: this.loop,
      runs: this.runs,
      tasks: { ...this.tasks },
      bytes: { ...this.bytes },
      durationMs: this.activeMs + (isRunning ? nowMs - this.activeSinceMs : 0),
      busyMs: this.busyMs,
      taskMs: this.durations.quantiles(),
      straggler: open.map((run) => run.straggler()).reduce(worseOf, this.straggler),
      workers: [...this.workers].map(([worker, { logSum, ...share }]) => ({
        worker,
        ...share,
        typicalMs: Math.expm1(logSum / share.tasks),
      })),
    };
  }
}
