/** Follows the scheduler's events and commands for one job. Its memory is bounded, however long the job runs. */
import type { Failure } from '../../core/errors.ts';
import { type BlockId, type CallSite, type NodeId, parseBlockId } from '../../core/plan.ts';
import type { ByteCounts, FailedAttempt, JobActivity, Lane, Outlook, Span, TaskCounts } from '../../core/status-api.ts';
import type { Progress } from '../../proto/index.ts';
import type { AttemptId, Command, Event, WorkerId } from '../scheduler/events.ts';
import { LoopRecord } from './loop-record.ts';
import { labelOf, loopOutlook, type OpenRun, stageOutlook, tasksDone } from './outlook.ts';
import { PlanOutline, type StageOutline } from './plan-outline.ts';
import { addBytes, noBytes, StageRecord, type StageRun } from './stage-record.ts';
import { Timeline } from './timeline.ts';

/** What the recorder needs to know of the cluster. */
export interface ClusterGauges {
  readonly slots: number;
  fractionOf(worker: WorkerId, attempt: AttemptId): number;
}

export interface TaskReport {
  blocks: BlockId[];
  metrics: ByteCounts | null;
}

interface Attempt {
  run: StageRun;
  worker: WorkerId;
  partition: number;
  startMs: number;
  /** Zero until it has ended. */
  durationMs: number;
  lane: Lane;
  isCopy: boolean;
}

export const MAX_STAGES = 200;
const MAX_LOOPS = 20;
const MAX_FAILURES = 20;
const MAX_LOST_WORKERS = 50;
const OTHER_STAGES: CallSite = { operator: 'other stages', location: '' };
/** A loop is taken to be over once it has been silent for this many of its rounds, and a second. */
const SILENT_ROUNDS = 3;

export class JobRecorder {
  readonly plan = new PlanOutline();
  private readonly stages = new Map<string, StageRecord>();
  private readonly runs = new Map<number, StageRun>();
  private readonly attempts = new Map<AttemptId, Attempt>();
  private readonly timeline = new Timeline();
  private readonly loops = new Map<string, LoopRecord>();
  private readonly failures = new Map<string, FailedAttempt>();
  private readonly lostWorkers: JobActivity['lostWorkers'] = [];
  /** When each stage last opened, which decides whether a round includes it. */
  private readonly openedMs = new Map<StageRecord, number>();
  /** Keeps a loop's stages apart from earlier ones that have the same operators. */
  private lastStartedLoop = '';
  private latestLoop?: LoopRecord;
  private readonly copies = { started: 0, won: 0 };
  private closedTasks = 0;
  private mostSlots = 0;

  /** `clock` gives the milliseconds since the job started. */
  constructor(
    private readonly cluster: ClusterGauges,
    private readonly clock: () => number,
  ) {}

  observeEvent(event: Event): void {
    if (event.kind === 'ActionSubmitted') this.plan.add(event.nodes);
    else if (event.kind === 'NodeForgotten') this.plan.nodes.delete(event.node);
    else if (event.kind === 'NodeUnpersisted') delete this.plan.nodes.get(event.node)?.cachedBy;
  }

  observeCommand(command: Command, report?: TaskReport): void {
    if (command.kind === 'OpenStage') this.openStage(command);
    else if (command.kind === 'CloseStage') this.closeStage(command.stage);
    else if (command.kind === 'LaunchTask') this.launch(command);
    else if (command.kind === 'AcceptTask') this.accept(command.attempt, report);
    else if (command.kind === 'DiscardTask') this.discard(command.attempt, command.failure);
  }

  loseWorker(worker: WorkerId, reason: string): void {
    if (this.lostWorkers.length < MAX_LOST_WORKERS) this.lostWorkers.push({ worker, reason, atMs: this.clock() });
  }

  startLoop(name: string, location: string, atMost: number | undefined): void {
    if (!this.loops.has(name) && this.loops.size < MAX_LOOPS) this.loops.set(name, new LoopRecord(name, location));
    this.lastStartedLoop = name;
    this.loops.get(name)?.start(atMost, this.clock());
  }

  reportRound(name: string, figures: Record<string, number>): void {
    const loop = this.loops.get(name);
    if (!loop) return;
    for (const [stage, openedMs] of this.openedMs) if (openedMs >= loop.roundStartMs) stage.loop ??= name;
    loop.report(figures, this.clock());
    this.latestLoop = loop;
  }

  /** The stage that has been running longest, for a terminal's progress bar. */
  progress(): Progress {
    const current = this.openRuns().find(({ running }) => running.length > 0);
    if (!current) return { label: '', tasks: 0, finishedTasks: 0, fraction: 0 };
    const { run } = current;
    const fraction = tasksDone(current) / run.tasks;
    return { label: labelOf(run), tasks: run.tasks, finishedTasks: run.finished.size, fraction };
  }

  outlook(): Outlook {
    if (this.cluster.slots === 0) return { activity: 'Waiting for a worker to join' };
    const loop = this.loopUnderWay();
    if (loop) return loopOutlook(loop, this.clock());
    if (this.runs.size === 0) return { activity: 'Running in the driver' };
    return stageOutlook(this.openRuns(), this.closedTasks, this.attempts.size || this.cluster.slots);
  }

  totals(): { tasks: TaskCounts; bytes: ByteCounts } {
    const tasks = { total: 0, finished: 0, running: 0, failed: 0 };
    const bytes = noBytes();
    for (const stage of this.stages.values()) {
      for (const count of ['total', 'finished', 'running', 'failed'] as const) tasks[count] += stage.tasks[count];
      addBytes(bytes, stage.bytes);
    }
    return { tasks, bytes };
  }

  runningOn(worker: WorkerId): number {
    return [...this.attempts.values()].filter((attempt) => attempt.worker === worker).length;
  }

  activity(): JobActivity {
    const nowMs = this.clock();
    return {
      slots: this.mostSlots,
      stages: [...this.stages.values()].map((stage) => stage.view(nowMs)),
      loops: [...this.loops.values()].map((loop) => loop.view()),
      timeline: this.timeline.view(nowMs),
      failedAttempts: [...this.failures.values()],
      lostWorkers: this.lostWorkers,
      copies: { ...this.copies },
    };
  }

  private loopUnderWay(): LoopRecord | undefined {
    const loop = this.latestLoop;
    if (!loop || loop.roundsOfRun === 0 || loop.roundsOfRun >= (loop.atMost ?? Number.POSITIVE_INFINITY)) return;
    const isRecent = this.clock() - loop.roundStartMs < SILENT_ROUNDS * loop.paceMs + 1_000;
    return isRecent || [...this.runs.values()].some(({ record }) => record.loop === loop.name) ? loop : undefined;
  }

  private openRuns(): OpenRun[] {
    const nowMs = this.clock();
    const open = new Map<StageRun, OpenRun>([...this.runs.values()].map((run) => [run, { run, running: [] }]));
    for (const [id, { run, worker, startMs }] of this.attempts) {
      open.get(run)?.running.push({ elapsedMs: nowMs - startMs, fraction: this.cluster.fractionOf(worker, id) });
    }
    return [...open.values()];
  }

  private openStage({ stage, site, tasks, root, output }: Extract<Command, { kind: 'OpenStage' }>): void {
    const shuffle = output === root ? undefined : this.plan.nodes.get(output);
    const { sources, ...outline } = this.plan.outline(root, site, shuffle ? 'shuffle' : 'driver');
    const record = this.recordFor(site, outline);
    if (shuffle) shuffle.shuffledBy = record.id;
    if (this.runs.size === 0) this.closedTasks = 0;
    this.runs.set(stage, record.open(tasks, sources));
    this.openedMs.set(record, this.clock());
    this.mostSlots = Math.max(this.mostSlots, this.cluster.slots);
  }

  private recordFor(site: CallSite, outline: Omit<StageOutline, 'sources'>): StageRecord {
    const key = JSON.stringify([outline, site === OTHER_STAGES ? '' : this.lastStartedLoop]);
    let record = this.stages.get(key);
    if (record) return record;
    if (this.stages.size >= MAX_STAGES && site !== OTHER_STAGES) {
      return this.recordFor(OTHER_STAGES, { pipeline: [], partitions: 0, output: 'driver' });
    }
    record = new StageRecord(this.stages.size + 1, site, outline);
    this.stages.set(key, record);
    return record;
  }

  private closeStage(stage: number): void {
    const run = this.runs.get(stage);
    this.runs.delete(stage);
    this.closedTasks += run?.tasks ?? 0;
    run?.record.close(run);
  }

  private launch({ attempt, stage, worker, plan, isCopy }: Extract<Command, { kind: 'LaunchTask' }>): void {
    const run = this.runs.get(stage);
    if (!run) return;
    if (!run.hasStarted) run.record.link(run);
    run.hasStarted = true;
    const { partition } = plan.root;
    const startMs = this.clock();
    const lane = this.timeline.begin(worker, run.record.id, partition, startMs);
    run.record.taskBegan(startMs);
    this.attempts.set(attempt, { run, worker, partition, startMs, durationMs: 0, lane, isCopy });
    if (isCopy) this.copies.started++;
  }

  private end(id: AttemptId, state: Span['state']): Attempt | undefined {
    const attempt = this.attempts.get(id);
    if (!attempt) return undefined;
    const nowMs = this.clock();
    this.attempts.delete(id);
    this.timeline.end(attempt.lane, state, nowMs);
    attempt.run.record.taskEnded(nowMs);
    attempt.durationMs = nowMs - attempt.startMs;
    return attempt;
  }

  private accept(id: AttemptId, report: TaskReport | undefined): void {
    const attempt = this.end(id, 'succeeded');
    if (!attempt) return;
    const { run, worker, partition, durationMs } = attempt;
    if (attempt.isCopy) this.copies.won++;
    const bytes = report?.metrics ?? noBytes();
    const readBytes = bytes.inputBytes + bytes.shuffleReadBytes;
    run.record.accept(run, { partition, worker, durationMs, readBytes }, bytes);
    for (const { kind, node } of report?.blocks.map(parseBlockId) ?? []) {
      if (kind === 'cache') this.markCached(node, run.record);
    }
  }

  private markCached(id: NodeId, stage: StageRecord): void {
    const node = this.plan.nodes.get(id);
    if (node) node.cachedBy ??= stage.id;
  }

  private discard(id: AttemptId, failure: Failure | undefined): void {
    const attempt = this.end(id, failure ? 'failed' : 'cancelled');
    if (!attempt || !failure) return;
    const { run, worker, partition } = attempt;
    run.hasFailure = true;
    run.record.tasks.failed++;
    const known = this.failures.get(failure.message);
    if (known) known.count++;
    else if (this.failures.size < MAX_FAILURES) {
      const { kind, message, stack } = failure;
      this.failures.set(message, { kind, message, stack, stage: run.record.id, partition, worker, count: 1 });
    }
  }
}
