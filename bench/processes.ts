/** Runs and measures whole commands. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { distPath } from '../core/daemon.ts';
import { type Sample, TooLargeForPeer } from './benchmark.ts';

/** The answer is the command's standard output, and the log its standard error. */
type CommandSample = Sample<string> & { log: string };

interface Settings {
  limitMs?: number;
  /** How often memory is read. A reading costs a little for each thread. */
  sampleMs?: number;
}

const MEMORY_SAMPLE_MS = 40;

/** Generated inputs and installed peers are kept here between runs. */
export const benchFolder: string = resolve(process.env.ROOKERY_BENCH_DATA ?? '.cache/bench');

/** The resident memory of a process and its descendants. It needs Linux, and is 0 elsewhere. */
function treeMemoryBytes(pid: number | string): number {
  try {
    const kilobytes = Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0);
    const lists = readdirSync(`/proc/${pid}/task`).map((thread) =>
      readFileSync(`/proc/${pid}/task/${thread}/children`, 'utf8'),
    );
    const children = lists.join(' ').split(' ').filter(Boolean);
    return children.reduce((total, child) => total + treeMemoryBytes(child), kilobytes * 1024);
  } catch {
    return 0;
  }
}

/** Times a command from its start to its exit, or stops it at the limit. */
export async function measure(
  command: string,
  args: string[],
  env: NodeJS.ProcessEnv = process.env,
  { limitMs, sampleMs = MEMORY_SAMPLE_MS }: Settings = {},
): Promise<CommandSample> {
  const start = performance.now();
  const child = spawn(command, args, {
    env,
    stdio: ['ignore', 'pipe', 'pipe'],
    timeout: limitMs,
    killSignal: 'SIGKILL',
  });
  let peakBytes = 0;
  const sampler = setInterval(() => {
    peakBytes = Math.max(peakBytes, treeMemoryBytes(child.pid ?? 0));
  }, sampleMs);
  try {
    const [stdout, stderr, [code]] = await Promise.all([
      child.stdout.toArray(),
      child.stderr.toArray(),
      once(child, 'close'),
    ]);
    const log = Buffer.concat(stderr).toString();
    if (child.killed) throw new TooLargeForPeer(`did not finish in ${Number(limitMs) / 60_000} minutes`);
    if (code !== 0 && log.includes('java.lang.OutOfMemoryError')) throw new TooLargeForPeer('ran out of memory');
    if (code !== 0) throw new Error(`${command} ${args.join(' ')} failed:\n${log}`);
    return {
      seconds: (performance.now() - start) / 1000,
      answer: Buffer.concat(stdout).toString(),
      log,
      peakBytes,
    };
  } finally {
    clearInterval(sampler);
  }
}

export function rookery(...args: string[]): Promise<CommandSample> {
  return measure(process.execPath, [distPath('cli.js'), ...args]);
}

/** Times `rookery submit` on two workers, and picks an answer from its JSON result. */
export async function timeJob<Result, Answer>(
  args: string[],
  pick: (result: Result) => Answer,
): Promise<Sample<Answer>> {
  const sample = await rookery('submit', '--workers', '2', '--json', ...args);
  return { ...sample, answer: pick(JSON.parse(sample.answer)) };
}

/** A folder that is filled once, and never seen half made. */
export async function preparedFolder(name: string, fill: (folder: string) => Promise<unknown>): Promise<string> {
  const folder = join(benchFolder, name);
  if (existsSync(folder)) return folder;
  const partial = `${folder}.partial`;
  rmSync(partial, { recursive: true, force: true });
  mkdirSync(partial, { recursive: true });
  console.error(`Preparing ${folder}`);
  await fill(partial);
  renameSync(partial, folder);
  return folder;
}
