/** The `Cluster` service: what the cluster commands and the nodes' watchdogs ask. */
import type { UntypedServiceImplementation } from '@grpc/grpc-js';
import { HEARTBEAT_MS } from '../core/daemon.ts';
import { answering } from '../core/rpc.ts';
import packageJson from '../package.json' with { type: 'json' };
import type { ClusterStatus, DescribeRequest, WorkerIds } from '../proto/index.ts';
import type { Coordinator } from './coordinator.ts';

export function clusterService(coordinator: Coordinator): UntypedServiceImplementation {
  const runningJobs = (): number => [...coordinator.jobs.values()].filter((job) => job.state === 'running').length;
  let lastUseMs = performance.now();
  setInterval(() => {
    if (runningJobs() > 0) lastUseMs = performance.now();
  }, HEARTBEAT_MS);

  return {
    Describe: answering(({ isRoutine }: DescribeRequest): ClusterStatus => {
      if (!isRoutine) lastUseMs = performance.now();
      return {
        version: packageJson.version,
        pid: process.pid,
        workers: [...coordinator.workers.values()].map(({ id, host, pid, drain }) => ({
          id,
          host,
          pid,
          state: drain ?? 'alive',
        })),
        runningJobs: runningJobs(),
        idleMs: performance.now() - lastUseMs,
      };
    }),

    Drain: answering(({ ids }: WorkerIds) => {
      for (const id of ids) coordinator.drain(id);
    }),
  };
}
