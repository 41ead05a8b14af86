/** A job's stages as people see them: those of a loop are one row. */
import type { ByteCounts, JobDetail, LoopView, OperatorView, StageView, TaskCounts } from '../api.ts';
import { seriesColour } from '../parts/theme.ts';
import { jobPath } from '../router.ts';

export interface Row extends OperatorView {
  path: string;
  /** Tells apart the two stages that one operator has, before its shuffle and after. */
  side?: 'map' | 'reduce';
  colour: string;
  state: StageView['state'];
  stages: StageView[];
  loop?: LoopView;
  tasks: TaskCounts;
  bytes: ByteCounts;
  durationMs: number;
}

const STATE_PRECEDENCE = ['running', 'failed', 'waiting', 'cancelled', 'succeeded'] as const;

function summed<Counts extends object>(all: Counts[]): Counts {
  const names = Object.keys(all[0]) as (keyof Counts)[];
  return Object.fromEntries(
    names.map((name) => [name, all.reduce((sum, each) => sum + Number(each[name]), 0)]),
  ) as Counts;
}

function sideOf(job: JobDetail, stage: StageView): Row['side'] {
  const namesakes = job.stages.filter(
    (other) => other.operator === stage.operator && other.location === stage.location,
  );
  const reads = (reader: StageView, writer: StageView): boolean =>
    reader.inputs.some((input) => input.stage === writer.id && input.through === 'shuffle');
  if (namesakes.some((other) => reads(stage, other))) return 'reduce';
  return stage.output === 'shuffle' && namesakes.length > 1 ? 'map' : undefined;
}

export function stageRow(job: JobDetail, stage: StageView, colour: string): Row {
  const { operator, location, state, tasks, bytes, durationMs } = stage;
  const path = jobPath(job.id, 'stages', stage.id);
  return {
    path,
    colour,
    operator,
    side: sideOf(job, stage),
    location,
    state,
    stages: [stage],
    tasks,
    bytes,
    durationMs,
  };
}

function loopRow(job: JobDetail, loop: LoopView, colour: string): Row {
  const stages = job.stages.filter((stage) => stage.loop === loop.name);
  // Between two rounds, no stage is open.
  const isUnderWay = job.progress?.loop === loop.name;
  const state = STATE_PRECEDENCE.find((each) => stages.some((stage) => stage.state === each)) ?? 'succeeded';
  return {
    path: jobPath(job.id, 'loops', job.loops.indexOf(loop) + 1),
    colour,
    operator: loop.name,
    location: loop.location,
    state: isUnderWay ? 'running' : state,
    stages,
    loop,
    tasks: summed(stages.map(({ tasks }) => tasks)),
    bytes: summed(stages.map(({ bytes }) => bytes)),
    durationMs: loop.durationMs,
  };
}

export function rowsOf(job: JobDetail): Row[] {
  const rows: Row[] = [];
  for (const stage of job.stages) {
    const loop = job.loops.find(({ name }) => name === stage.loop);
    const colour = seriesColour(rows.length);
    if (!loop) rows.push(stageRow(job, stage, colour));
    else if (!rows.some((row) => row.loop === loop)) rows.push(loopRow(job, loop, colour));
  }
  return rows;
}

export function rowsByStage(rows: Row[]): Map<number, Row> {
  return new Map(rows.flatMap((row) => row.stages.map(({ id }) => [id, row] as const)));
}

export function fractionOf({ loop, state, tasks }: Row): number {
  if (loop?.atMost && state === 'running') return loop.rounds / loop.atMost;
  return tasks.finished / tasks.total;
}
