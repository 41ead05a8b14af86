/** What Spark and HDFS have in common: a leader beside the coordinator, and a follower beside the workers. */
import { setTimeout as sleep } from 'node:timers/promises';
import { RookeryError } from '../../core/errors.ts';
import type { Cluster } from '../cluster.ts';
import type { Distribution } from '../config/schema.ts';
import { type ProgramConfig, SPEC_VERSION } from '../node/daemon-files.ts';
import type { DaemonPlan } from '../node/daemons.ts';
import type { Node } from '../node/node.ts';
import type { ReadyNode } from '../node/set-up.ts';
import { onEach } from '../on-each.ts';
import type { Machine } from '../providers/provider.ts';
import { exportLines, indented, quote } from '../shell.ts';
import { checkPrivate } from './addresses.ts';
import { Installer, type Product } from './installer.ts';
import { ensureJava } from './java.ts';
import { PROFILE } from './profiles.ts';
import type { Rollout, ServiceDescription } from './service.ts';

const DEFAULT_START_TIMEOUT_MS = 180_000;
const POLL_MS = 250;
/** How often a daemon that is not yet fit is asked whether it has crashed. */
const PID_CHECK_MS = 2000;
const MAX_CRASHES = 2;
const REMINDER_MS = 15_000;
/** The banners, progress and stack frames among which a JVM buries the reason for its exit. */
const LOG_NOISE = ' INFO |_MSG|[*]{10}|Z [[:space:]]+(at|[.]{3}) ';

export interface InstalledNode extends ReadyNode {
  javaHome: string;
  /** Changes when the installed files do. */
  build: string;
}

/** What a running leader says. */
export interface Sighting {
  url: string;
  ui: string;
  /** The addresses of its live followers. It is undefined if the leader does not answer. */
  alive?: string[];
}

export const hasWorkers = ({ workers }: Machine): boolean => workers.length > 0;

export async function install(rollout: Rollout, product: Product, from: Distribution): Promise<InstalledNode[]> {
  const installer = new Installer(rollout, product, from);
  await onEach(rollout.nodes, async ({ node }) => checkPrivate(node, product.title));
  const { cluster } = rollout;
  const reminder = setInterval(() => cluster.noteUse(), REMINDER_MS);
  return onEach(rollout.nodes, async (ready) => {
    const javaHome = await ensureJava(cluster, ready.node);
    return { ...ready, javaHome, build: await installer.ensure(ready) };
  }).finally(() => {
    clearInterval(reminder);
    installer.close();
  });
}

/** The coordinator's node as `install` would leave it. The product's own files are not touched. */
export async function plannedLeader(rollout: Rollout, product: Product, from: Distribution): Promise<InstalledNode> {
  const [leader] = rollout.nodes;
  const { wanted } = await new Installer(rollout, product, from).compare(leader);
  return { ...leader, javaHome: await ensureJava(rollout.cluster, leader.node), build: wanted };
}

/**
 * Ends the daemons of a service that the config no longer has, and removes the `lasting` ones. Its files stay, with
 * HDFS's data and the output of Spark's applications.
 */
export async function retire({ nodes }: Rollout, { name }: Product, lasting: string[]): Promise<void> {
  await onEach(nodes, async ({ node, daemons, earlierDaemons }) => {
    if (!lasting.some((daemon) => earlierDaemons.includes(daemon))) return;
    for (const daemon of earlierDaemons) if (daemon.startsWith(`${name}-`)) await daemons.stop(daemon);
    const paths = [node.word(name, 'conf', PROFILE), ...lasting.map((daemon) => node.word('daemons', daemon))];
    await node.run(`retire ${name}`, `rm -rf ${paths.join(' ')}`);
  });
}

/** Writes files to the service's `conf` folder, each whole or not at all, and for their owner's eyes only. */
export async function writeConf(node: Node, service: string, files: Record<string, string>): Promise<void> {
  const writes = Object.entries(files).map(
    ([name, content]) => `printf %s ${quote(content)} >${name}.partial; mv ${name}.partial ${name}`,
  );
  const folder = node.word(service, 'conf');
  await node.run(`configure ${service}`, `umask 077; mkdir -p ${folder}; cd ${folder}\n${writes.join('\n')}`);
}

/** A script for a shell to source, after which the service's own commands work. */
export function profileOf({ node, javaHome }: InstalledNode, service: string, more: Record<string, string>): string {
  return `${exportLines({ JAVA_HOME: javaHome, ...more })}export PATH=${node.word(service, 'home', 'bin')}:"$PATH"\n`;
}

/** `settings` is whatever else the program reads when it starts. */
export function programPlan(
  { record }: Cluster,
  { programs, build, javaHome }: InstalledNode,
  config: ProgramConfig,
  settings: unknown,
): DaemonPlan {
  const { environment = {} } = record.config.launch;
  const spec = { version: SPEC_VERSION, role: 'program', config, environment } as const;
  return { spec, programs, identity: [spec, build, javaHome, settings] };
}

/** Leaves a daemon running, and waits until `isFit`. `goal` completes "It did not ...". */
export async function startProgram(
  cluster: Cluster,
  { node, daemons }: ReadyNode,
  { name, plan, goal }: { name: string; plan: DaemonPlan; goal: string },
  isFit: () => Promise<boolean>,
): Promise<void> {
  const pids = new Set([(await daemons.ensure(name, plan)).pid]);
  const deadline = Date.now() + Math.max(cluster.record.config.launch.connectTimeout ?? 0, DEFAULT_START_TIMEOUT_MS);
  while (Date.now() < deadline && pids.size <= MAX_CRASHES) {
    for (const recheck = Date.now() + PID_CHECK_MS; Date.now() < recheck; await sleep(POLL_MS))
      if (await isFit()) return;
    pids.add((await daemons.state(name)).pid);
  }
  const troubles = indented(await daemons.log(name, LOG_NOISE));
  throw new RookeryError(`Its ${name} did not ${goal}. The log in ${node.path('daemons', name)} has:\n${troubles}`);
}

/** `look` gives undefined for a service that has never been started. */
export async function describeFrom(
  cluster: Cluster,
  { name, version, isUp }: { name: string; version?: string; isUp: boolean },
  look: (cluster: Cluster) => Promise<Sighting | undefined>,
): Promise<ServiceDescription> {
  const sighting = isUp ? await look(cluster) : undefined;
  const machines = await cluster.machines().catch((): Machine[] => []);
  const stateOf = (machine: Machine): string => {
    if (!sighting) return 'stopped';
    return sighting.alive?.includes(cluster.addressOf(machine)) ? 'alive' : 'missing';
  };
  return {
    name,
    version: version ?? null,
    state: sighting ? (sighting.alive ? 'running' : 'unreachable') : 'stopped',
    url: sighting?.url ?? null,
    ui: sighting?.ui ?? null,
    workers: machines.filter(hasWorkers).map((machine) => ({ host: machine.host, state: stateOf(machine) })),
  };
}
