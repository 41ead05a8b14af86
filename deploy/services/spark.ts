/** A standalone Apache Spark: a master beside the coordinator, and a worker on each machine that has Rookery's. */
import { createHmac } from 'node:crypto';
import { posix } from 'node:path';
import { counted } from '../../core/counted.ts';
import { joinAddress } from '../../core/rpc.ts';
import { MIB } from '../../core/sizes.ts';
import type { Cluster } from '../cluster.ts';
import type { SparkConfig } from '../config/schema.ts';
import type { ProgramConfig } from '../node/daemon-files.ts';
import { type DaemonPlan, fingerprintOf } from '../node/daemons.ts';
import type { ReadyNode } from '../node/set-up.ts';
import { onEach } from '../on-each.ts';
import { exportLines, quote } from '../shell.ts';
import { askJson, choosePorts, chosenPorts } from './addresses.ts';
import * as apache from './apache.ts';
import { scratchRoot, storedCredentials } from './engine.ts';
import { memoryShares } from './memory.ts';
import { PROFILE, sourceProfiles } from './profiles.ts';
import type { Rollout, Service } from './service.ts';
import { listApplications } from './spark-application-list.ts';
import { executorSettings, LOG_SETTINGS, type MasterStatus, propertiesText, sharedSettings } from './spark-settings.ts';

const SPARK = { name: 'spark', title: 'Spark', landmark: 'bin/spark-class' };
export const SPARK_MASTER = 'spark-master';
const SPARK_WORKER = 'spark-worker';
const USUAL_PORTS = { master: 7077, page: 8080 };
const DAEMON_HEAP = '512m';

type Ports = typeof USUAL_PORTS;

/** Applications are run by the build of Rookery that runs the master, which a submitter learns here. */
export interface MasterConfig extends ProgramConfig {
  programs: DaemonPlan['programs'];
}

/** The master's page also leads to those of workers and applications, so it stays on loopback. */
const pageUrl = ({ page }: Ports): string => `http://127.0.0.1:${page}`;
const statusUrl = (ports: Ports): string => `${pageUrl(ports)}/json/`;
const masterUrl = (address: string, { master }: Ports): string => `spark://${joinAddress(address, master)}`;

/** Where the coordinator's host can ask what the master is running, once that has started. */
export async function sparkStatusUrl(coordinator: ReadyNode): Promise<string> {
  return statusUrl(await choosePorts(coordinator, SPARK.name, USUAL_PORTS));
}

function liveWorkers({ workers }: MasterStatus): MasterStatus['workers'] {
  return workers.filter(({ state }) => state === 'ALIVE');
}

async function runningApplications({ node }: ReadyNode): Promise<string[]> {
  return (await listApplications(node)).filter(({ state }) => state === 'running').map(({ id }) => id);
}

/** The master knows those that were started on the nodes, but none that has yet to make its context. */
export async function countApplications({ cluster, nodes: [leader] }: Rollout): Promise<number> {
  if (!leader.earlierDaemons.includes(SPARK_MASTER)) return 0;
  const isUp = (await leader.daemons.state(SPARK_MASTER)).isRunning;
  const status = isUp ? await askJson<MasterStatus>(cluster, await sparkStatusUrl(leader)) : undefined;
  return Math.max(status?.activeapps.length ?? 0, (await runningApplications(leader)).length);
}

class SparkRollout {
  private readonly settings: Record<string, string>;
  private readonly url: string;

  constructor(
    private readonly cluster: Cluster,
    private readonly config: SparkConfig,
    private readonly master: apache.InstalledNode,
    private readonly ports: Ports,
    clusterSecret: string,
  ) {
    this.url = masterUrl(master.node.facts.address, ports);
    // Spark shows its secret to every application, which must not learn the cluster's from it.
    this.settings = sharedSettings(this.url, createHmac('sha256', clusterSecret).update('spark').digest('hex'));
  }

  async configure(installed: apache.InstalledNode): Promise<void> {
    const { node } = installed;
    const variables = {
      SPARK_HOME: node.path('spark/home'),
      SPARK_CONF_DIR: node.path('spark/conf'),
      SPARK_LOCAL_IP: node.facts.address,
      SPARK_LOCAL_HOSTNAME: node.facts.address,
      SPARK_LOCAL_DIRS: posix.join(scratchRoot(this.cluster, node), 'spark'),
    };
    await apache.writeConf(node, SPARK.name, {
      [PROFILE]: apache.profileOf(installed, SPARK.name, variables),
      'daemon.conf': propertiesText(this.settings),
      'log4j2.properties': LOG_SETTINGS,
    });
  }

  /** Whether a master is running that `startMaster` would restart. */
  async restartsMaster(): Promise<boolean> {
    const { isRunning, fingerprint } = await this.master.daemons.state(SPARK_MASTER);
    return isRunning && fingerprint !== fingerprintOf(this.masterPlan());
  }

  async startMaster(): Promise<void> {
    const { cluster, master } = this;
    // A new master does not know them, so they would wait for executors for ever.
    if (await this.restartsMaster()) for (const id of await runningApplications(master)) await master.daemons.stop(id);
    const isFit = async (): Promise<boolean> => (await this.status())?.status === 'ALIVE';
    await apache.startProgram(cluster, master, { name: SPARK_MASTER, plan: this.masterPlan(), goal: 'start' }, isFit);
  }

  async startWorker(installed: apache.InstalledNode): Promise<void> {
    const { cluster } = this;
    const { node } = installed;
    const { config } = cluster.record;
    const options = {
      host: node.facts.address,
      cores: Math.max(config.launch.workerSlots ?? node.facts.cores, this.config.executorInstances),
      'work-dir': posix.join(scratchRoot(cluster, node), 'spark-work'),
    };
    const scriptWith = (more: object): string =>
      `${this.daemonScript(installed, 'worker.Worker', {}, { ...options, ...more })} ${quote(this.url)}`;
    const memory = `${Math.floor(memoryShares(config, node).sparkBytes / MIB)}m`;
    const plan = apache.programPlan(cluster, installed, { script: scriptWith({ memory }) }, this.settings);
    // As with Rookery's own, a new neighbour on its machine does not restart it.
    const { identity } = apache.programPlan(cluster, installed, { script: scriptWith({}) }, this.settings);
    plan.identity = [identity, this.config.workerMemory, this.config.executorInstances, config.launch.workerMemory];
    const hasJoined = async (): Promise<boolean> => {
      const status = await this.status();
      return status !== undefined && liveWorkers(status).some(({ host }) => host === node.facts.address);
    };
    const goal = `join the master at ${this.url}`;
    await apache.startProgram(cluster, installed, { name: SPARK_WORKER, plan, goal }, hasJoined);
  }

  /** Executors are sized once the workers are known, to fit the smallest. */
  async writeDefaults(nodes: ReadyNode[]): Promise<void> {
    const status = await this.status();
    const executors = executorSettings(status ? liveWorkers(status) : [], this.config.executorInstances);
    const files = { 'spark-defaults.conf': propertiesText({ ...this.settings, ...executors }) };
    await onEach(nodes, ({ node }) => apache.writeConf(node, SPARK.name, files));
  }

  private masterPlan(): DaemonPlan {
    const { cluster, master, ports } = this;
    const options = { host: master.node.facts.address, port: ports.master, 'webui-port': ports.page };
    // Spark binds its page to SPARK_LOCAL_IP. A port that is taken must be an error, not a reason to take the next.
    const variables = {
      SPARK_LOCAL_IP: '127.0.0.1',
      SPARK_PUBLIC_DNS: '127.0.0.1',
      SPARK_MASTER_OPTS: '-Dspark.port.maxRetries=0',
    };
    const script = this.daemonScript(master, 'master.Master', variables, options);
    const config: MasterConfig = { script, programs: master.programs };
    return apache.programPlan(cluster, master, config, this.settings);
  }

  private status(): Promise<MasterStatus | undefined> {
    return askJson(this.cluster, statusUrl(this.ports));
  }

  /** `spark-class` stays in the foreground, and is in Apache's archive and PyPI's alike. */
  private daemonScript({ node }: ReadyNode, main: string, variables: object, options: object): string {
    const flags = Object.entries({ ...options, 'properties-file': node.path('spark/conf/daemon.conf') });
    return (
      sourceProfiles(node) +
      exportLines({ SPARK_LOG_LEVEL: 'info', ...variables }) +
      `export SPARK_DAEMON_MEMORY="\${SPARK_DAEMON_MEMORY:-${DAEMON_HEAP}}"\n` +
      `exec bash "$SPARK_HOME/bin/spark-class" org.apache.spark.deploy.${main} ` +
      flags.map(([name, value]) => `--${name} ${quote(value)}`).join(' ')
    );
  }
}

async function rolloutFor(cluster: Cluster, config: SparkConfig, master: apache.InstalledNode): Promise<SparkRollout> {
  const ports = await choosePorts(master, SPARK.name, USUAL_PORTS);
  const credentials = await storedCredentials(master);
  if (!credentials) throw cluster.notRunning();
  return new SparkRollout(cluster, config, master, ports, credentials.secret);
}

async function confirm(rollout: Rollout): Promise<void> {
  const { cluster } = rollout;
  const config = cluster.record.config.services?.spark;
  const running = await countApplications(rollout);
  if (running === 0) return;
  if (config) {
    const spark = await rolloutFor(cluster, config, await apache.plannedLeader(rollout, SPARK, config));
    if (!(await spark.restartsMaster())) return;
  }
  await cluster.dialogue.confirm(
    `${config ? 'Restart' : 'Stop'} Spark, and so end ${counted(running, 'application')}?`,
  );
}

async function start(rollout: Rollout): Promise<void> {
  const { cluster } = rollout;
  const config = cluster.record.config.services?.spark;
  if (!config) return apache.retire(rollout, SPARK, [SPARK_MASTER, SPARK_WORKER]);
  const nodes = await apache.install(rollout, SPARK, config);
  cluster.dialogue.say('Starting Spark');
  const spark = await rolloutFor(cluster, config, nodes[0]);
  await onEach(nodes, (installed) => spark.configure(installed));
  await onEach(nodes.slice(0, 1), () => spark.startMaster());
  const workers = nodes.filter(({ machine }) => apache.hasWorkers(machine));
  await onEach(workers, (installed) => spark.startWorker(installed));
  await spark.writeDefaults(nodes);
}

async function look(cluster: Cluster): Promise<apache.Sighting | undefined> {
  const node = await cluster.coordinatorNode();
  const ports = await chosenPorts<Ports>(node, SPARK.name);
  if (!ports) return undefined;
  const status = await askJson<MasterStatus>(cluster, statusUrl(ports));
  const alive = status && liveWorkers(status).map(({ host }) => host);
  return { url: masterUrl(node.facts.address, ports), ui: pageUrl(ports), alive };
}

export const sparkService: Service = {
  confirm,
  start,
  workerDaemon: SPARK_WORKER,
  async describe(cluster, isUp) {
    const config = cluster.record.config.services?.spark;
    return config && apache.describeFrom(cluster, { name: SPARK.name, version: config.version, isUp }, look);
  },
};
