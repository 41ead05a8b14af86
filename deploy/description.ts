import { messageOf } from '../core/errors.ts';
import type { ClusterStatus } from '../proto/index.ts';
import { type Cluster, NotRunningError } from './cluster.ts';
import { workersOn } from './resize.ts';

export interface WorkerDescription {
  id: string | null;
  host: string;
  pid: number | null;
  /** `alive` once it is ready. Otherwise `draining`, `drained`, `missing` or `stopped`. */
  state: string;
}

export interface ClusterDescription {
  name: string;
  provider: string;
  state: 'running' | 'stopped' | 'incomplete' | 'unreachable';
  /** The status page, as the coordinator's host reaches it. */
  ui: string | null;
  /** Of the Rookery that the cluster runs. */
  version: string | null;
  coordinator: { host: string | null; pid: number | null };
  workers: WorkerDescription[];
  /** Why it is unreachable. */
  problem?: string;
}

export async function describeCluster(cluster: Cluster): Promise<ClusterDescription> {
  const { name, config, wasLaunched } = cluster.record;
  const machines = await cluster.machines();
  let status: ClusterStatus | undefined;
  let problem: string | undefined;
  try {
    status = await cluster.status();
  } catch (error) {
    if (!(error instanceof NotRunningError)) problem = messageOf(error);
  }
  const unlisted = new Set(status?.workers);
  const workers = machines.flatMap((machine) =>
    machine.workers.map((): WorkerDescription => {
      const [worker] = workersOn(cluster, machine, [...unlisted]);
      unlisted.delete(worker);
      if (worker) return { ...worker, host: machine.host };
      return { id: null, host: machine.host, pid: null, state: status || problem ? 'missing' : 'stopped' };
    }),
  );
  const launchedState = status ? 'running' : 'stopped';
  return {
    name,
    provider: config.provider,
    state: problem ? 'unreachable' : wasLaunched ? launchedState : 'incomplete',
    ui: status ? `http://127.0.0.1:${(await cluster.coordinator()).place.statusPort}` : null,
    version: status?.version ?? null,
    coordinator: { host: machines.find(({ isCoordinator }) => isCoordinator)?.host ?? null, pid: status?.pid ?? null },
    workers: [...workers, ...unlisted],
    problem,
  };
}
