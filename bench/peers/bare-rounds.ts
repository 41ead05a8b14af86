/**
 * The processes, threads and gRPC streams of a round, with nothing to plan, place or run. Without arguments it is the
 * driver, which starts the others and prints the seconds of a round.
 */
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { Worker as Thread } from 'node:worker_threads';
import type { ServerDuplexStream } from '@grpc/grpc-js';
import { connect, serve } from '../../core/rpc.ts';
import { EMPTY_ROUNDS } from '../workloads.ts';

type Call = ServerDuplexStream<object, object>;

const WORKERS = 2;
const CREDENTIALS = { secret: 'bare' };
const ECHO =
  "const { parentPort } = require('node:worker_threads'); parentPort.on('message', () => parentPort.postMessage(0));";

/** It ends with this process. */
async function start(...args: string[]): Promise<string> {
  const child = fork(fileURLToPath(import.meta.url), args);
  const [address] = await once(child, 'message');
  return address;
}

async function coordinator(): Promise<void> {
  const workers: Call[] = [];
  let driver: Call;
  let running = 0;
  function Join(worker: Call): void {
    workers.push(worker.on('data', () => --running === 0 && driver.write({})));
    worker.write({ welcome: 'worker' });
  }
  function Attach(call: Call): void {
    driver = call.on('data', () => {
      running = workers.length;
      for (const worker of workers) worker.write({});
    });
  }
  const { port } = await serve({ Workers: { Join }, Drivers: { Attach } }, { host: '127.0.0.1', port: 0 }, CREDENTIALS);
  process.send?.(`127.0.0.1:${port}`);
}

function worker(address: string): void {
  const call = connect('Workers', address, CREDENTIALS).Join();
  const thread = new Thread(ECHO, { eval: true, execArgv: [] }).on('message', () => call.write({}));
  call.on('data', ({ welcome }) => (welcome ? process.send?.(address) : thread.postMessage(0)));
  call.on('error', () => process.exit());
}

async function driver(): Promise<void> {
  const address = await start('coordinator');
  for (let count = 0; count < WORKERS; count++) await start('worker', address);
  const call = connect('Drivers', address, CREDENTIALS).Attach();
  let startMs = 0;
  for (let round = -EMPTY_ROUNDS.warmUp; round < EMPTY_ROUNDS.timed; round++) {
    if (round === 0) startMs = performance.now();
    call.write({});
    await once(call, 'data');
  }
  process.stdout.write(`${(performance.now() - startMs) / 1000 / EMPTY_ROUNDS.timed}`, () => process.exit());
}

const [role, address] = process.argv.slice(2);
process.on('disconnect', () => process.exit());
if (role === 'coordinator') await coordinator();
else if (role === 'worker') worker(address);
else await driver();
