/** How the coordinator, workers and drivers are started, and how they learn to stop. */
import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { RookeryError } from './errors.ts';
import { deferExtraCertificates, trustExtraCertificates } from './extra-certificates.ts';
import type { Credentials } from './rpc.ts';

export interface CoordinatorConfig {
  credentials: Credentials;
  host: string;
  port: number;
  /** The first loopback port that the status server tries. The default is 4040. */
  statusPort?: number;
  /** Holds the folders of jobs. */
  folder: string;
  /** Whether the folder is removed when the coordinator stops. */
  isTemporary: boolean;
  /** Whether a driver waits ready for the next job. By default it does, unless the cluster is temporary. */
  keepsSpareDriver?: boolean;
  /** A worker that is silent for this long is given up on. */
  workerTimeoutMs: number;
}

export interface WorkerConfig {
  credentials: Credentials;
  coordinator: string;
  /** The address of this machine at which peers reach it. */
  host: string;
  port: number;
  slots: number;
  memoryBytes: number;
  /** Takes spilled blocks. It is emptied at the start and removed at the end. */
  scratchFolder: string;
}

export interface DriverConfig {
  credentials: Credentials;
  coordinator: string;
  id: string;
  /** Whether it has time to spare before its job comes. */
  isEarly: boolean;
}

export type DaemonRole = 'coordinator' | 'worker' | 'driver' | 'watchdog';

export const HEARTBEAT_MS = 500;
export const DEFAULT_WORKER_TIMEOUT_MS = 15_000;

/** The path of a built file. They all lie beside this module, except where tests and scripts run it as source. */
export function distPath(name: string): string {
  return fileURLToPath(new URL(import.meta.url.endsWith('.ts') ? `../dist/${name}` : name, import.meta.url));
}

/**
 * Has glibc back large arrays with huge pages and reuse freed memory. Page faults and TLB misses otherwise
 * cost about as much as the work on the arrays. Other C libraries ignore the variable.
 */
const ALLOCATOR_TUNING =
  'glibc.malloc.hugetlb=1:glibc.malloc.mmap_threshold=33554432:glibc.malloc.trim_threshold=134217728';

const WORKER_FLAGS = [
  // A worker's cores are all taken by tasks, so helper threads of the garbage collector would only spin.
  '--single-threaded-gc',
  // A heap that starts small is collected in full several times in its first seconds, at 30 ms each.
  '--initial-old-space-size=64',
];

/**
 * Starts a process that waits for its config, one line of JSON, on standard input. That keeps the secret
 * out of command lines, and the process stops when the pipe closes, however its parent died.
 */
export function spawnDaemon(role: DaemonRole): ChildProcessWithoutNullStreams {
  const env = {
    GLIBC_TUNABLES: role === 'worker' ? ALLOCATOR_TUNING : undefined,
    ...deferExtraCertificates(process.env),
  };
  const flags = role === 'worker' ? WORKER_FLAGS : [];
  // Its own process group keeps a Ctrl-C from reaching it before the parent has had its say.
  const child = spawn(process.execPath, [...flags, distPath(`${role}.js`)], { detached: true, env, windowsHide: true });
  if (!child.stdin) {
    child.on('error', () => undefined);
    throw new RookeryError(`Cannot start a ${role}: too many files are open. Raise the limit with "ulimit -n".`);
  }
  // A child that has died is noticed by its exit.
  child.stdin.on('error', () => undefined);
  return child;
}

export function sendConfig(
  child: ChildProcessWithoutNullStreams,
  config: CoordinatorConfig | WorkerConfig | DriverConfig,
): void {
  child.stdin.write(`${JSON.stringify(config)}\n`);
}

/** The daemon's side of {@link spawnDaemon}. Clean-up belongs in `process.on('exit')`. */
export function receiveConfig<Config>(): Promise<Config> {
  trustExtraCertificates();
  for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.on(signal, () => process.exit(0));
  // Output that a dead parent cannot take is no reason to skip the clean-up.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
  const lines = createInterface({ input: process.stdin });
  lines.on('close', () => process.exit(0));
  return new Promise((resolve) => lines.once('line', (line) => resolve(JSON.parse(line))));
}
