/** Bringing a cluster up, and taking it down. Each works from any state that an interruption can leave. */
import { posix } from 'node:path';
import { counted } from '../core/counted.ts';
import { messageOf, RookeryError } from '../core/errors.ts';
import type { Cluster } from './cluster.ts';
import { hasHdfsOnSpot } from './config/services.ts';
import { Daemons } from './node/daemons.ts';
import type { Node } from './node/node.ts';
import { NodeSetUp, type ReadyNode, removeLeftovers } from './node/set-up.ts';
import { onEach } from './on-each.ts';
import type { Machine } from './providers/provider.ts';
import { forgetCluster, loadRecord } from './record.ts';
import { SERVICES } from './services/catalog.ts';
import { scratchRoot } from './services/engine.ts';
import type { Rollout } from './services/service.ts';
import { quote } from './shell.ts';

export interface BringUpOptions extends Pick<Rollout, 'command'> {
  /** Machines that need nothing. */
  skips?(machine: Machine): boolean;
}

export async function bringUp(cluster: Cluster, { command, skips }: BringUpOptions): Promise<void> {
  const { record, dialogue } = cluster;
  const earlier = loadRecord(record.name) ?? record;
  cluster.save();
  const machines = (await cluster.provision()).filter((machine) => machine.isCoordinator || !skips?.(machine));
  dialogue.say(`Setting up ${counted(machines.length, 'node')}`);
  const setUp = new NodeSetUp(record.config.launch, dialogue);
  const nodes = await onEach(machines, async (machine): Promise<ReadyNode> => {
    const node = await cluster.node(machine);
    // A cluster that was launched from another machine is not this launch's to clean up.
    if (machine.isCoordinator && !record.addresses[machine.id] && (await new Daemons(node).state('coordinator')).spec)
      record.wasLaunched = true;
    record.addresses[machine.id] = node.facts.address;
    cluster.save();
    return setUp.run(node, command === 'launch');
  });
  dialogue.say('Starting the daemons');
  const environment = { ...record.config.launch.environment };
  for (const service of SERVICES) Object.assign(environment, await service.environment?.(cluster, nodes[0]));
  const rollout = { cluster, nodes, command, environment };
  try {
    for (const service of SERVICES) await service.confirm?.(rollout);
  } catch (error) {
    // Otherwise `start` and `add-workers` would apply what was refused. Machines that were added are there to stay.
    const { services, launch } = earlier.config;
    Object.assign(record.config, { services, launch: { ...launch, numWorkers: record.config.launch.numWorkers } });
    cluster.save();
    throw error;
  }
  for (const service of SERVICES) await service.start(rollout);
  record.wasLaunched = true;
  cluster.save();
  await onEach(nodes, removeLeftovers);
}

/** Acts on the machines that may have something of the cluster's. With `force`, failures are only reported. */
export async function onUsedMachines(
  cluster: Cluster,
  machines: Machine[],
  force: boolean,
  act: (node: Node) => Promise<void>,
): Promise<void> {
  const used = machines.filter(({ id }) => id in cluster.record.addresses);
  try {
    await onEach(used, async (machine) => act(await cluster.node(machine)));
  } catch (error) {
    if (!force)
      throw new RookeryError(`${messageOf(error)}\nTry again, or pass --force to leave such hosts as they are.`);
    cluster.dialogue.say(`Warning: processes and files may be left.\n${messageOf(error)}`);
  }
}

/** Rids machines that are not the cluster's own of its processes and files. */
export async function wipe(cluster: Cluster, machines: Machine[], force: boolean): Promise<void> {
  await onUsedMachines(cluster, machines, force, async (node) => {
    await new Daemons(node).stopAll();
    const parent = posix.dirname(node.path());
    const removal = `rm -rf ${node.word()} ${quote(scratchRoot(cluster, node))}`;
    // The second try is for an upload that was still arriving. The folders above go only if nothing else is in them.
    await node.run(
      "remove Rookery's files",
      `${removal} || { sleep 1; ${removal}; }
      rmdir ${quote(parent)} ${quote(posix.dirname(parent))} 2>/dev/null || :`,
    );
    delete cluster.record.addresses[node.machine.id];
    cluster.save();
  });
}

export async function stopCluster(cluster: Cluster, force: boolean): Promise<void> {
  if (hasHdfsOnSpot(cluster.record.config))
    await cluster.dialogue.confirm('Spot workers cannot stop. Terminate them, and so lose the files in HDFS?');
  if (cluster.provider.rental) await cluster.provider.rental.stop();
  else await onUsedMachines(cluster, await cluster.machines(), force, (node) => new Daemons(node).stopAll());
}

export async function destroyCluster(cluster: Cluster, force: boolean): Promise<void> {
  if (cluster.provider.rental) await cluster.provider.rental.destroy();
  else await wipe(cluster, await cluster.machines(), force);
  forgetCluster(cluster.record.name);
}
