/** The commands that create, change and remove clusters, as functions. */
import { UsageError } from '../core/errors.ts';
import type { Cluster } from '../deploy/cluster.ts';
import type { ClusterDescription } from '../deploy/description.ts';
import { withClusterLock } from '../deploy/lock.ts';
import type { WorkerChoice } from '../deploy/providers/provider.ts';
import { type ClusterOptions, dialogueOf, withCluster } from './cluster-options.ts';

export interface ForceOptions extends ClusterOptions {
  /** Goes on without hosts that cannot be reached, and does not wait for running tasks. */
  force?: boolean;
}

const lifecycle = (): Promise<typeof import('../deploy/lifecycle.ts')> => import('../deploy/lifecycle.ts');
const resize = (): Promise<typeof import('../deploy/resize.ts')> => import('../deploy/resize.ts');

async function description(cluster: Cluster): Promise<ClusterDescription> {
  return (await import('../deploy/description.ts')).describeCluster(cluster);
}

function changing<T>(name: string, options: ClusterOptions, change: (cluster: Cluster) => Promise<T>): Promise<T> {
  return withClusterLock(name, () => withCluster(name, options, change));
}

function checkChoice({ numWorkers, hosts }: WorkerChoice): void {
  if (numWorkers === undefined && !hosts?.length)
    throw new UsageError('Say which workers, by --num-workers or --host.');
  if (numWorkers !== undefined && !(Number.isInteger(numWorkers) && numWorkers >= 1))
    throw new UsageError(`The number of workers must be a whole number of 1 or more, not ${numWorkers}.`);
}

/** Creates a cluster, finishes an interrupted launch, or upgrades a cluster to this build and config. */
export async function launch(name: string, options: ClusterOptions = {}): Promise<ClusterDescription> {
  const { launchCluster } = await import('../deploy/launch.ts');
  return withClusterLock(name, () => launchCluster(name, options, dialogueOf(options)));
}

/** Checks all that `launch` would, and says what it would create. */
export async function planLaunch(name: string, options: ClusterOptions = {}): Promise<string[]> {
  return (await import('../deploy/launch.ts')).planCluster(name, options, dialogueOf(options));
}

export function describe(name: string, options: ClusterOptions = {}): Promise<ClusterDescription> {
  return withCluster(name, options, (cluster) => {
    cluster.provider.rental?.lookOnly();
    return description(cluster);
  });
}

/** The clusters that this machine knows, and those that EC2 has in the config's region. */
export async function listClusters(options: ClusterOptions = {}): Promise<string[]> {
  return (await import('../deploy/find-cluster.ts')).clusterNames(options);
}

/** Stops the daemons, or on EC2 the instances. Job history and uploaded input stay. */
export function stop(name: string, options: ForceOptions = {}): Promise<void> {
  return changing(name, options, async (cluster) => {
    await cluster.dialogue.confirm(`Stop cluster ${name}, and end any jobs on it?`);
    await (await lifecycle()).stopCluster(cluster, options.force ?? false);
  });
}

export function start(name: string, options: ClusterOptions = {}): Promise<ClusterDescription> {
  return changing(name, options, async (cluster) => {
    await (await lifecycle()).bringUp(cluster, { command: 'start' });
    return description(cluster);
  });
}

/** Removes all that the cluster consists of, from whatever state it is in. */
export function destroy(name: string, options: ForceOptions = {}): Promise<void> {
  return changing(name, options, async (cluster) => {
    await cluster.dialogue.confirm(`Destroy cluster ${name}, with its job history and all files on it?`);
    await (await lifecycle()).destroyCluster(cluster, options.force ?? false);
  });
}

/** The new workers take part in running jobs. */
export async function addWorkers(name: string, options: ClusterOptions & WorkerChoice): Promise<ClusterDescription> {
  checkChoice(options);
  return changing(name, options, async (cluster) => {
    await (await resize()).addWorkers(cluster, options);
    return description(cluster);
  });
}

/** The workers first finish their running tasks. */
export async function removeWorkers(name: string, options: ForceOptions & WorkerChoice): Promise<void> {
  checkChoice(options);
  await changing(name, options, async (cluster) =>
    (await resize()).removeWorkers(cluster, options, options.force ?? false),
  );
}
