/** Says why a job is slow, where its numbers show it. A cause that costs little of the job's time is not named. */
import { formatSize, MIB } from '../../core/sizes.ts';
import type { Finding, JobActivity, StageView, WorkerShare } from '../../core/status-api.ts';

type Job = JobActivity & { durationMs: number };

const MIN_COST_MS = 1_000;
const MIN_COST_SHARE = 0.15;
const SKEW_RATIO = 3;
const SLOW_WORKER_RATIO = 2;
/** With fewer tasks on a worker, in each run, a slow worker cannot be told from a heavy partition. */
const MIN_TASKS_TO_JUDGE = 3;
const MIN_SPILL_BYTES = 16 * MIB;
const MIN_SPILL_SHARE = 0.25;
const MIN_IDLE_SHARE = 0.25;

function matters(costMs: number, job: Job): boolean {
  return costMs >= Math.max(MIN_COST_MS, job.durationMs * MIN_COST_SHARE);
}

function time(ms: number): string {
  return ms < 1_000 ? `${Math.max(Math.round(ms), 1)} ms` : `${(ms / 1_000).toFixed(1)} s`;
}

function nameOf({ operator, location }: StageView): string {
  return location ? `${operator} at ${location}` : operator;
}

function meanReadBytes({ readBytes, tasks }: WorkerShare): number {
  return readBytes / tasks;
}

function slowWorker(stage: StageView, job: Job): (Finding & { worker: string }) | undefined {
  const shares = stage.workers.filter(({ tasks }) => tasks >= MIN_TASKS_TO_JUDGE * stage.runs);
  const [slowest, ...others] = shares.toSorted((a, b) => b.typicalMs - a.typicalMs);
  const usual = others[others.length >> 1];
  if (!usual) return undefined;
  const ratio = slowest.typicalMs / usual.typicalMs;
  const workRatio = Math.max(meanReadBytes(slowest) / meanReadBytes(usual) || 1, 1);
  const costMs = (slowest.typicalMs - usual.typicalMs) * slowest.tasks;
  if (ratio < SLOW_WORKER_RATIO * workRatio || !matters(costMs, job)) return undefined;
  return {
    kind: 'slow-worker',
    stage: stage.id,
    worker: slowest.worker,
    title: `${slowest.worker} is ${ratio.toFixed(1)} times slower than the others`,
    evidence: `In ${nameOf(stage)}, its tasks typically took ${time(slowest.typicalMs)}, against ${time(usual.typicalMs)} elsewhere.`,
    advice: 'See on the Workers page whether it is short of processor or memory, or remove it from the cluster.',
  };
}

function skew(stage: StageView, job: Job, slowWorkers: Set<string>): Finding | undefined {
  const { straggler } = stage;
  const advice = 'One key or one file may hold much of the work. Split it, or use more partitions.';
  const finding = { kind: 'skew', stage: stage.id, title: `${nameOf(stage)} is skewed`, advice } as const;
  const isSkewed = (worker: string, ms: number, typicalMs: number): boolean =>
    !slowWorkers.has(worker) && ms >= typicalMs * SKEW_RATIO && matters(ms - typicalMs, job);

  if (straggler && isSkewed(straggler.worker, straggler.durationMs, straggler.typicalMs)) {
    const { partition, durationMs, typicalMs, readBytes, typicalReadBytes } = straggler;
    const times = `Partition ${partition} took ${time(durationMs)}, and a typical one ${time(typicalMs)}.`;
    const sizes = ` It read ${formatSize(readBytes)}, against ${formatSize(typicalReadBytes)}.`;
    return { ...finding, evidence: readBytes > typicalReadBytes * SKEW_RATIO ? times + sizes : times };
  }
  // A task that is still running can be judged once half of its stage is done.
  if (!stage.taskMs || stage.runs > 1 || stage.tasks.finished * 2 < stage.tasks.total) return undefined;
  for (const { worker, spans } of job.timeline) {
    const span = spans.at(-1);
    if (span?.state !== 'running' || span.stage !== stage.id) continue;
    const elapsedMs = span.endMs - span.startMs;
    if (!isSkewed(worker, elapsedMs, stage.taskMs.median)) continue;
    const evidence = `Partition ${span.partition} has run for ${time(elapsedMs)}, and a typical one took ${time(stage.taskMs.median)}.`;
    return { ...finding, evidence };
  }
  return undefined;
}

function spill(stage: StageView): Finding | undefined {
  const { spilledBytes, shuffleWrittenBytes, cachedBytes } = stage.bytes;
  if (spilledBytes < Math.max(MIN_SPILL_BYTES, (shuffleWrittenBytes + cachedBytes) * MIN_SPILL_SHARE)) return undefined;
  return {
    kind: 'spill',
    stage: stage.id,
    title: `${nameOf(stage)} spills to disk`,
    evidence: `${formatSize(spilledBytes)} did not fit in the workers' memory.`,
    advice: 'Give the workers more memory (--memory), add workers, or unpersist datasets that are no longer needed.',
  };
}

function fewPartitions(stage: StageView, job: Job): Finding | undefined {
  const { partitions, durationMs, busyMs, runs } = stage;
  // Several runs may be open at once, and fill the slots together.
  const usedSlots = Math.max(partitions, runs > 1 ? busyMs / durationMs : 0);
  const idleShare = 1 - usedSlots / job.slots;
  if (partitions === 0 || idleShare < MIN_IDLE_SHARE || !matters(durationMs * idleShare, job)) return undefined;
  return {
    kind: 'few-partitions',
    stage: stage.id,
    title: `${nameOf(stage)} has too few partitions`,
    evidence: `It has ${partitions} for ${job.slots} cores, so it left ${job.slots - partitions} unused for ${time(durationMs)}.`,
    advice: `Ask for at least ${job.slots} partitions, or lower --split-size. A gzip file is always one partition.`,
  };
}

function lostWorker({ worker, reason, atMs }: JobActivity['lostWorkers'][number]): Finding {
  return {
    kind: 'lost-worker',
    title: `${worker} was lost`,
    evidence: `After ${time(atMs)}, ${reason}.`,
    advice: 'Its tasks and blocks are computed again, which costs time and leaves the result the same.',
  };
}

export function diagnose(job: Job): Finding[] {
  const slow = new Map<string, Finding>();
  for (const stage of job.stages) {
    const finding = slowWorker(stage, job);
    if (finding && !slow.has(finding.worker)) slow.set(finding.worker, finding);
  }
  const slowWorkers = new Set(slow.keys());
  const ofStages = job.stages.flatMap((stage) => [
    skew(stage, job, slowWorkers),
    spill(stage),
    fewPartitions(stage, job),
  ]);
  return [...job.lostWorkers.map(lostWorker), ...slow.values(), ...ofStages.filter((finding) => finding !== undefined)];
}
