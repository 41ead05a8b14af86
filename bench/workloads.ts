/** Rookery's side of the jobs that are compared with Spark, and run on clusters of several shapes. */
import { deepStrictEqual, ok, strictEqual } from 'node:assert';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Report } from '../jobs/trending/options.ts';
import { articlesFolder, kMeansSetup, LINKS_FILE, linksFolder, pageViewsFolder, pointsFolder } from './inputs.ts';
import { choosePathEnds, pathEnds } from './path-ends.ts';
import { replayFile } from './request-events.ts';

export interface Workload<Answer = unknown> {
  name: string;
  /** A built-in job, or the path of a job file. */
  job: string;
  /** Makes the input, and gives its folder. */
  input?(scale: number): Promise<string>;
  /** The folder may be a `file://` address. */
  args(folder: string, scale: number): string[];
  /** Takes the records that the job emitted, or else its one result. */
  answerOf(...output: never[]): Answer;
  /** For a job that times its own rounds. */
  roundSeconds?(result: never): number;
  /** Throws if two answers differ. */
  check(a: Answer, b: Answer): void;
}

interface Ranked {
  node: string;
  rank: number;
}

interface Clusters {
  centres: number[][];
  rounds: number;
}

export const PAGERANK_ROUNDS = 20;
export const EMPTY_ROUNDS = { warmUp: 4000, timed: 2000 };
/** GraphX shares out the rank of pages without links once, at the end, and Rookery does so in each round. */
const RANK_TOLERANCE = 1e-3;
const CENTRE_TOLERANCE_DEGREES = 1e-6;

function jobFile(name: string): string {
  return fileURLToPath(new URL(`jobs/${name}.ts`, import.meta.url));
}

/** Two empty answers would agree, whatever went wrong. */
function someRows<Row>({ rows }: { rows: Row[] }): Row[] {
  ok(rows.length > 0, 'The answer has no rows');
  return rows;
}

export const path: Workload<number | null> = {
  name: 'path',
  job: 'path',
  async input(scale) {
    await choosePathEnds(scale);
    return linksFolder(scale);
  },
  args(folder, scale) {
    const [from, to] = pathEnds(scale);
    return ['--links', `${folder}/${LINKS_FILE}`, '--from', `id=${from}`, '--to', `id=${to}`];
  },
  answerOf: ({ length }: { length: number | null }) => length,
  check: strictEqual,
};

export const degrees: Workload = {
  name: 'degrees',
  job: 'degrees',
  input: linksFolder,
  args: (folder) => ['--links', `${folder}/${LINKS_FILE}`],
  answerOf: someRows,
  check: deepStrictEqual,
};

export const pagerank: Workload<Ranked[]> = {
  name: 'pagerank',
  job: 'pagerank',
  input: linksFolder,
  args: (folder) => ['--links', `${folder}/${LINKS_FILE}`, '--iterations', String(PAGERANK_ROUNDS)],
  answerOf: someRows<Ranked>,
  check(a, b) {
    const expected = new Map(b.map(({ node, rank }) => [node, rank]));
    const gap = Math.max(...a.map(({ node, rank }) => Math.abs(rank / (expected.get(node) ?? 0) - 1)));
    ok(gap < RANK_TOLERANCE, `The top ranks differ by a share of ${gap}`);
  },
};

/** It has 64-bit points, as MLlib has. */
export const kmeans: Workload<Clusters> = {
  name: 'kmeans',
  job: jobFile('kmeans-rounds'),
  input: pointsFolder,
  args: (folder, scale) => [JSON.stringify(kMeansSetup(folder.replace('file://', ''), scale, 64))],
  answerOf: ({ centres, rounds }: Clusters) => ({ centres, rounds }),
  roundSeconds: ({ seconds }: { seconds: number }) => seconds,
  check(a, b) {
    deepStrictEqual([a.rounds, a.centres.length], [b.rounds, b.centres.length]);
    const expected = b.centres.flat();
    const gap = Math.max(...a.centres.flat().map((value, index) => Math.abs(value - expected[index])));
    ok(gap <= CENTRE_TOLERANCE_DEGREES, `The centres differ by ${gap}`);
  },
};

export const reduceByKey: Workload = {
  name: 'reduce-by-key',
  job: jobFile('pageviews-by-hand'),
  input: pageViewsFolder,
  args: (folder) => [folder],
  answerOf: someRows,
  check: deepStrictEqual,
};

export const languages: Workload = {
  name: 'languages',
  job: 'languages',
  input: articlesFolder,
  args: (folder) => [`${folder}/wikipedia.dat`],
  answerOf: someRows,
  check: deepStrictEqual,
};

export const trending: Workload = {
  name: 'trending',
  job: 'trending',
  input: async (scale) => dirname(await replayFile(scale)),
  args: (folder) => [`${folder}/events.tsv`],
  answerOf: (...reports: Report[]) =>
    someRows({ rows: reports.flatMap(({ at, rows }) => rows.map((row) => ({ at, ...row }))) }),
  check: deepStrictEqual,
};

/** There is no result to compare, so the answer is how many tasks each side ran. */
export const emptyRound: Workload<number> = {
  name: 'empty-round',
  job: jobFile('empty-rounds'),
  args: () => [String(EMPTY_ROUNDS.warmUp), String(EMPTY_ROUNDS.timed)],
  answerOf: ({ tasks }: { tasks: number }) => tasks,
  roundSeconds: ({ seconds }: { seconds: number }) => seconds,
  check: strictEqual,
};

export const warmUp: Workload<null> = {
  name: 'warm-up',
  job: jobFile('warm-up'),
  args: () => [jobFile('warm-up')],
  answerOf: () => null,
  check: strictEqual,
};
