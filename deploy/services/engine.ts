/** Rookery's own coordinator and workers. */
import { posix } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { counted } from '../../core/counted.ts';
import { type CoordinatorConfig, DEFAULT_WORKER_TIMEOUT_MS, type WorkerConfig } from '../../core/daemon.ts';
import { RookeryError } from '../../core/errors.ts';
import type { Credentials } from '../../core/rpc.ts';
import type { Cluster } from '../cluster.ts';
import type { CoordinatorLink } from '../coordinator-link.ts';
import { SPEC_VERSION } from '../node/daemon-files.ts';
import { type DaemonPlan, fingerprintOf } from '../node/daemons.ts';
import type { Node } from '../node/node.ts';
import type { ReadyNode } from '../node/set-up.ts';
import { onEach } from '../on-each.ts';
import { indented } from '../shell.ts';
import { memoryShares } from './memory.ts';
import type { Rollout, Service } from './service.ts';

const DEFAULT_JOIN_TIMEOUT_MS = 60_000;
const JOIN_POLL_MS = 40;
/** How often a worker that has not joined is asked whether it has been restarted. */
const PID_CHECK_MS = 1000;

/** Holds the scratch folders of a node's workers. The default is never /tmp, which may be in memory. */
export function scratchRoot({ record }: Cluster, node: Node): string {
  const { scratchFolder } = record.config.launch;
  return scratchFolder ? posix.join(scratchFolder, `rookery-${record.name}-${node.machine.id}`) : node.path('scratch');
}

function coordinatorPlan({ cluster, nodes, environment }: Rollout, credentials: Credentials): DaemonPlan {
  const [{ node, programs }] = nodes;
  const config: CoordinatorConfig = {
    credentials,
    host: node.facts.address,
    port: cluster.record.config.launch.coordinatorPort ?? 0,
    folder: node.path('jobs'),
    isTemporary: false,
    workerTimeoutMs: DEFAULT_WORKER_TIMEOUT_MS,
  };
  const spec = { version: SPEC_VERSION, role: 'coordinator', config, environment } as const;
  return { spec, programs, identity: spec };
}

/** The cluster's credentials, if its coordinator has ever been started. It need not be running. */
export async function storedCredentials({ daemons }: ReadyNode): Promise<Credentials | undefined> {
  return (await daemons.state<CoordinatorConfig, unknown>('coordinator')).spec?.config.credentials;
}

export async function countRunningJobs(cluster: Cluster): Promise<number> {
  return (await cluster.status().catch(() => undefined))?.runningJobs ?? 0;
}

async function confirmCoordinator(rollout: Rollout): Promise<void> {
  const { cluster, nodes, command } = rollout;
  if (!nodes[0].earlierDaemons.includes('coordinator')) return;
  const { name } = cluster.record;
  const { ready, spec, fingerprint } = await nodes[0].daemons.state<CoordinatorConfig, unknown>('coordinator');
  if (!ready || !spec || fingerprint === fingerprintOf(coordinatorPlan(rollout, spec.config.credentials))) return;
  if (command === 'add-workers')
    throw new RookeryError(`Cluster ${name} runs another build of Rookery. Upgrade it with "rookery launch ${name}".`);
  const running = await countRunningJobs(cluster);
  if (running)
    await cluster.dialogue.confirm(`Restart the coordinator, and so end ${counted(running, 'running job')}?`);
}

async function startCoordinator(rollout: Rollout): Promise<void> {
  const { cluster, nodes } = rollout;
  const [{ daemons }] = nodes;
  const before = await daemons.state<CoordinatorConfig, unknown>('coordinator');
  const credentials =
    before.spec?.config.credentials ??
    (await (await import('../credentials.ts')).newCredentials({ usesTls: !cluster.isLocal }));
  const plan = coordinatorPlan(rollout, credentials);
  if (before.ready && before.fingerprint !== fingerprintOf(plan))
    cluster.dialogue.say('Restarting the cluster with this build and config');
  await daemons.ensure('coordinator', plan, 'ready');
  cluster.forgetCoordinator();
}

function workerPlan(
  { cluster, environment }: Rollout,
  link: CoordinatorLink,
  { node, programs }: ReadyNode,
  index: number,
): DaemonPlan {
  const { launch, services } = cluster.record.config;
  const { workerMemory, workerSlots, workerPort } = launch;
  const { machine, facts } = node;
  const place = {
    credentials: link.credentials,
    coordinator: link.peerAddress,
    host: facts.address,
    port: workerPort ? workerPort + index : 0,
    scratchFolder: posix.join(scratchRoot(cluster, node), machine.workers[index]),
  };
  const config: WorkerConfig = {
    ...place,
    slots: workerSlots ?? Math.max(Math.floor((facts.cores + index) / machine.workers.length), 1),
    memoryBytes: memoryShares(cluster.record.config, node).workerBytes,
  };
  // A worker's share of its machine is left out, so that adding a neighbour does not restart it.
  const sharing = services?.spark ? [services.spark.workerMemory ?? 'half'] : [];
  const identity = [place, workerSlots, workerMemory, environment, ...sharing];
  return { spec: { version: SPEC_VERSION, role: 'worker', config, environment }, programs, identity };
}

async function startWorker(rollout: Rollout, ready: ReadyNode, index: number): Promise<void> {
  const { cluster } = rollout;
  const { node, daemons } = ready;
  const link = await cluster.coordinator();
  const name = node.machine.workers[index];
  const plan = workerPlan(rollout, link, ready, index);
  const deadline = Date.now() + (cluster.record.config.launch.connectTimeout ?? DEFAULT_JOIN_TIMEOUT_MS);
  while (Date.now() < deadline) {
    const { pid } = await daemons.ensure(name, plan);
    for (const recheck = Date.now() + PID_CHECK_MS; Date.now() < recheck; await sleep(JOIN_POLL_MS)) {
      const { workers } = await link.status();
      const joined = workers.find((worker) => worker.pid === pid && worker.host === node.facts.address);
      if (joined?.state === 'alive') return;
      // An interrupted `remove-workers` left it drained.
      if (joined) await daemons.stop(name);
    }
  }
  throw new RookeryError(
    `Its worker did not join the coordinator at ${link.peerAddress}. A firewall between the hosts must let through ` +
      `launch.coordinator-port and launch.worker-port. The worker's log ends:\n${indented(await daemons.log(name))}`,
  );
}

export const coordinatorService: Service = {
  confirm: confirmCoordinator,
  async start(rollout): Promise<void> {
    await onEach(rollout.nodes.slice(0, 1), () => startCoordinator(rollout));
  },
};

export const workerService: Service = {
  async start(rollout): Promise<void> {
    rollout.cluster.dialogue.say('Waiting for the workers to join');
    await onEach(rollout.nodes, (ready) =>
      Promise.all(ready.machine.workers.map((_, index) => startWorker(rollout, ready, index))),
    );
  },
};
