/** Times the two sides of a benchmark in turns, checks that they agree, and takes medians. */
import { deepStrictEqual } from 'node:assert';
import { type Benchmark, type Conditions, type Sample, TooLargeForPeer } from './benchmark.ts';

export interface Times {
  seconds: number;
  peerSeconds: number;
}

export interface Row extends Times {
  name: string;
  peer: string;
  runs: number;
  scale?: number;
  withStartUp?: Times;
  withoutStartUp?: Times;
  peakBytes?: number;
  figures?: Record<string, number>;
  note?: string;
}

export interface Request {
  runs?: number;
  scale?: number;
  limitMs: number;
}

const DEFAULT_RUNS = 3;
const FALLBACK_DIVISOR = 10;

function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function medianFigures(samples: Sample<unknown>[]): Record<string, number> | undefined {
  const names = [...new Set(samples.flatMap(({ figures }) => Object.keys(figures ?? {})))];
  const entries = names.map((name) => [name, median(samples.flatMap(({ figures }) => figures?.[name] ?? []))]);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

function timesOf({ seconds, withoutStartUp }: Sample<unknown>): string {
  const job = withoutStartUp ? ` (the job without start-up: ${withoutStartUp.toPrecision(3)} s)` : '';
  return `${seconds.toPrecision(3)} s${job}`;
}

async function takeTurns(benchmark: Benchmark, runs: number, conditions: Conditions): Promise<Row> {
  const { name, peer } = benchmark;
  const contest = await benchmark.prepare(conditions);
  const check: (ours: unknown, theirs: unknown) => void = contest.check ?? deepStrictEqual;
  const ours: Sample<unknown>[] = [];
  const theirs: Sample<unknown>[] = [];
  try {
    for (let turn = 0; turn < runs; turn++) {
      ours.push(await contest.ours());
      theirs.push(await contest.theirs());
      console.error(`${name}: ${timesOf(ours[turn])}, ${peer}: ${timesOf(theirs[turn])}`);
      check(ours[turn].answer, theirs[turn].answer);
    }
  } finally {
    await contest.cleanUp?.();
  }
  const medians = (time: 'seconds' | 'withStartUp' | 'withoutStartUp'): Times => ({
    seconds: median(ours.flatMap((sample) => sample[time] ?? [])),
    peerSeconds: median(theirs.flatMap((sample) => sample[time] ?? [])),
  });
  return {
    name,
    peer,
    ...medians('seconds'),
    runs,
    scale: benchmark.scale && conditions.scale,
    withStartUp: ours[0].withStartUp ? medians('withStartUp') : undefined,
    withoutStartUp: ours[0].withoutStartUp ? medians('withoutStartUp') : undefined,
    peakBytes: Math.max(...ours.map(({ peakBytes }) => peakBytes ?? 0)) || undefined,
    figures: medianFigures([...ours, ...theirs]),
  };
}

export async function runBenchmark(benchmark: Benchmark, request: Request): Promise<Row> {
  const { runs = benchmark.runs ?? DEFAULT_RUNS, scale = benchmark.scale ?? 1, limitMs } = request;
  try {
    return await takeTurns(benchmark, runs, { scale, limitMs });
  } catch (error) {
    if (!(error instanceof TooLargeForPeer)) throw error;
    const note = `on ten times this input, the peer ${error.message}`;
    console.error(`${benchmark.name}: ${benchmark.peer} ${error.message}. Trying a tenth of the input.`);
    return { ...(await takeTurns(benchmark, runs, { scale: scale / FALLBACK_DIVISOR, limitMs })), note };
  }
}
