/** `npm run bench -- [NAME...] [--json] [--runs N]`: times Rookery and a peer in turns, and reports medians. */
import { deepStrictEqual } from 'node:assert';
import { readdirSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { formatResult } from '../cli/format-result.ts';
import { formatSize } from '../core/sizes.ts';
import type { Benchmark, Sample } from './benchmark.ts';

interface Row {
  name: string;
  peer: string;
  seconds: number;
  peerSeconds: number;
  peakBytes?: number;
  figures?: Record<string, number>;
}

const DEFAULT_RUNS = 3;

function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function medianFigures(samples: Sample<unknown>[]): Record<string, number> | undefined {
  const names = [...new Set(samples.flatMap(({ figures }) => Object.keys(figures ?? {})))];
  const entries = names.map((name) => [name, median(samples.flatMap(({ figures }) => figures?.[name] ?? []))]);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

async function run({ name, peer, prepare, runs = DEFAULT_RUNS }: Benchmark, runsAsked: number): Promise<Row> {
  const contest = await prepare();
  const check: (ours: unknown, theirs: unknown) => void = contest.check ?? deepStrictEqual;
  const ours: Sample<unknown>[] = [];
  const theirs: Sample<unknown>[] = [];
  try {
    for (let turn = 0; turn < (runsAsked || runs); turn++) {
      ours.push(await contest.ours());
      theirs.push(await contest.theirs());
      check(ours[turn].answer, theirs[turn].answer);
      console.error(
        `${name}: ${ours[turn].seconds.toPrecision(3)} s, ${peer}: ${theirs[turn].seconds.toPrecision(3)} s`,
      );
    }
  } finally {
    await contest.cleanUp?.();
  }
  return {
    name,
    peer,
    seconds: median(ours.map(({ seconds }) => seconds)),
    peerSeconds: median(theirs.map(({ seconds }) => seconds)),
    peakBytes: Math.max(...ours.map(({ peakBytes }) => peakBytes ?? 0)) || undefined,
    figures: medianFigures([...ours, ...theirs]),
  };
}

function forPeople({ name, peer, seconds, peerSeconds, peakBytes, figures }: Row): object {
  const round = (value: number): number => Number(value.toPrecision(3));
  const memory = peakBytes ? formatSize(peakBytes) : '';
  const notes = Object.entries(figures ?? {})
    .map(([figure, value]) => `${figure} ${round(value)}`)
    .join(', ');
  return {
    name,
    peer,
    seconds: round(seconds),
    peerSeconds: round(peerSeconds),
    ratio: round(seconds / peerSeconds),
    memory,
    notes,
  };
}

const { values, positionals: names } = parseArgs({
  options: { json: { type: 'boolean' }, runs: { type: 'string' } },
  allowPositionals: true,
});
const casesFolder = new URL('cases/', import.meta.url);
const benchmarks: Benchmark[] = [];
for (const file of readdirSync(casesFolder).sort())
  benchmarks.push(...(await import(new URL(file, casesFolder).href)).default);

const known = new Set(benchmarks.map(({ name }) => name));
const unknown = names.find((name) => !known.has(name));
if (unknown) {
  console.error(`There is no benchmark ${unknown}. Choose from: ${[...known].join(', ')}`);
  process.exit(2);
}
const rows: Row[] = [];
for (const benchmark of benchmarks) {
  if (names.length === 0 || names.includes(benchmark.name)) rows.push(await run(benchmark, Number(values.runs)));
}
console.log(values.json ? JSON.stringify(rows) : formatResult(rows.map(forPeople)));
