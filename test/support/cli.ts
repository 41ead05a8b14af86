import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { repository } from './files.ts';

export const cliPath = join(repository, 'dist/cli.js');

/** Starts the built command line. `output` grows as it prints. */
export function startCli(args, { cwd = undefined, env = {} } = {}) {
  const child = spawn(process.execPath, [cliPath, ...args], { cwd, env: { ...process.env, ...env } });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  return { child, output, ended: once(child, 'close').then(([code]) => ({ code, ...output })) };
}

/** Runs the built command line to its end: `{ code, stdout, stderr }`. */
export const rookery = (args, options = {}) => startCli(args, options).ended;

export async function until(isTrue, what = 'a condition', timeoutMs = 60_000) {
  for (const deadline = Date.now() + timeoutMs; !(await isTrue()); await sleep(25)) {
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what}`);
  }
}
