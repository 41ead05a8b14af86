/** Estimates how far a running job is, and how long it has left. */
import type { Outlook } from '../../core/status-api.ts';
import type { LoopRecord } from './loop-record.ts';
import type { StageRun } from './stage-record.ts';

export interface RunningTask {
  elapsedMs: number;
  /** The part of its input files that it has read, or 0 if it reads none. */
  fraction: number;
}

export interface OpenRun {
  run: StageRun;
  running: RunningTask[];
}

/** A task's own progress says little until it has read this much. */
const MIN_TELLING_FRACTION = 0.05;

function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

export function labelOf({ record: { site } }: StageRun): string {
  return `${site.operator} ${site.location}`.trim();
}

export function tasksDone({ run, running }: OpenRun): number {
  return Math.min(run.finished.size + sum(running.map(({ fraction }) => fraction)), run.tasks);
}

function remainingMsOf({ run, running }: OpenRun, slots: number): number | undefined {
  const projections = running.map(({ elapsedMs, fraction }) =>
    fraction >= MIN_TELLING_FRACTION ? elapsedMs / fraction : undefined,
  );
  const taskMs = run.record.meanTaskMs ?? projections.find((projection) => projection !== undefined);
  if (taskMs === undefined) return undefined;
  const rests = running.map(({ elapsedMs }, index) => Math.max((projections[index] ?? taskMs) - elapsedMs, 0));
  const queued = Math.max(run.tasks - run.finished.size - running.length, 0);
  return Math.max((sum(rests) + queued * taskMs) / slots, ...rests, queued > 0 ? taskMs : 0);
}

/** `closedTasks` are those of the stages that the open actions have already been through. */
export function stageOutlook(open: OpenRun[], closedTasks: number, slots: number): Outlook {
  const current = open.find(({ running }) => running.length > 0);
  const estimates = open.map((each) => remainingMsOf(each, slots));
  const known = estimates.filter((estimate) => estimate !== undefined);
  const remainingMs = sum(known);
  return {
    activity: current ? labelOf(current.run) : 'Waiting for a free slot',
    fraction: (closedTasks + sum(open.map(tasksDone))) / (closedTasks + sum(open.map(({ run }) => run.tasks))),
    // Nothing left, by the estimate, means that the last tasks are overdue.
    ...(remainingMs > 0 && { remainingMs, bound: known.length < estimates.length ? 'at least' : 'about' }),
  };
}

export function loopOutlook({ name, roundsOfRun, atMost, paceMs, roundStartMs }: LoopRecord, nowMs: number): Outlook {
  const activity = `${name}, round ${roundsOfRun + 1}`;
  if (atMost === undefined) return { activity, loop: name };
  const spentMs = Math.min(nowMs - roundStartMs, paceMs);
  return {
    activity: `${activity} of at most ${atMost}`,
    loop: name,
    fraction: roundsOfRun / atMost,
    remainingMs: (atMost - roundsOfRun) * paceMs - spentMs,
    bound: 'at most',
  };
}
