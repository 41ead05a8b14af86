/** The cost of one action, against the least that it could cost: over pipes, and over Rookery's own gRPC streams. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import type { Benchmark, Sample } from '../benchmark.ts';
import { measure, rookery } from '../processes.ts';
import { preparedArgs, timeCommand } from '../run-workload.ts';
import { emptyRound } from '../workloads.ts';

const ROUNDS = 2000;

async function echoRounds(): Promise<Sample<null>> {
  const children = [1, 2].map(() =>
    spawn(process.execPath, ['-e', "process.on('message', (message) => process.send(message))"], {
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    }),
  );
  const round = (): Promise<unknown> =>
    Promise.all(children.map((child) => child.send('task') && once(child, 'message')));
  await round();
  const start = performance.now();
  for (let count = 0; count < ROUNDS; count++) await round();
  const seconds = (performance.now() - start) / 1000 / ROUNDS;
  for (const child of children) child.kill();
  return { seconds, answer: null };
}

async function bareRounds(): Promise<Sample<null>> {
  const program = fileURLToPath(new URL('../peers/bare-rounds.ts', import.meta.url));
  const { answer } = await measure(process.execPath, [...process.execArgv, program]);
  return { seconds: Number(answer), answer: null };
}

async function emptyRounds(): Promise<Sample<null>> {
  const args = await preparedArgs(emptyRound, 1);
  const { roundSeconds = Number.NaN, peakBytes } = await timeCommand(rookery, ['--workers', '2'], emptyRound, args);
  return { seconds: roundSeconds, peakBytes, answer: null };
}

export default [
  {
    name: 'empty-round',
    peer: 'a bare echo from two processes',
    prepare: async () => ({ ours: emptyRounds, theirs: echoRounds }),
  },
  {
    name: 'empty-round',
    peer: 'bare gRPC between the same processes',
    prepare: async () => ({ ours: emptyRounds, theirs: bareRounds }),
  },
] satisfies Benchmark<null>[];
