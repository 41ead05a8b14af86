/** The watchdog process: shuts its machine down once the cluster has gone unused for too long. */
import { spawnSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { receiveConfig } from '../../core/daemon.ts';
import { type Credentials, connect, unary } from '../../core/rpc.ts';
import type { ClusterStatus } from '../../proto/index.ts';
import { formatDuration } from '../config/durations.ts';

export interface WatchdogConfig {
  coordinator: string;
  credentials: Credentials;
  idleTimeoutMs: number;
}

const LONGEST_POLL_MS = 30_000;
const POLLS_PER_TIMEOUT = 4;

const { coordinator, credentials, idleTimeoutMs } = await receiveConfig<WatchdogConfig>();
const cluster = connect('Cluster', coordinator, credentials);
const pollMs = Math.min(idleTimeoutMs / POLLS_PER_TIMEOUT, LONGEST_POLL_MS);

// A coordinator that does not answer counts as unused, so workers do not outlive theirs for long.
for (let lastUseMs = performance.now(); ; await sleep(pollMs)) {
  const deadline = Date.now() + LONGEST_POLL_MS;
  const status = await unary<ClusterStatus>((done) => cluster.Describe({ isRoutine: true }, { deadline }, done)).catch(
    () => undefined,
  );
  if (status) lastUseMs = Math.max(lastUseMs, performance.now() - status.idleMs);
  if (performance.now() - lastUseMs < idleTimeoutMs) continue;
  console.log(`The cluster has been unused for ${formatDuration(idleTimeoutMs)}. Shutting down.`);
  // `halt` would leave an EC2 instance running, and billed.
  spawnSync('sudo', ['-n', 'shutdown', '-h', 'now'], { stdio: ['ignore', 'inherit', 'inherit'] });
}
