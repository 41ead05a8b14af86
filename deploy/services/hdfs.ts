/** HDFS: a NameNode beside the coordinator, and a DataNode on each machine that has workers. */
import { setTimeout as sleep } from 'node:timers/promises';
import { counted } from '../../core/counted.ts';
import { RookeryError } from '../../core/errors.ts';
import { MIB } from '../../core/sizes.ts';
import { WEBHDFS_VARIABLE } from '../../storage/store.ts';
import type { Cluster } from '../cluster.ts';
import type { DaemonPlan } from '../node/daemons.ts';
import type { ReadyNode } from '../node/set-up.ts';
import { onEach } from '../on-each.ts';
import type { Machine } from '../providers/provider.ts';
import { exportLines } from '../shell.ts';
import { choosePorts, chosenPorts } from './addresses.ts';
import * as apache from './apache.ts';
import { countRunningJobs } from './engine.ts';
import * as settings from './hdfs-settings.ts';
import { Installer } from './installer.ts';
import { DATA_NODE_HEAP_BYTES } from './memory.ts';
import { inService, NameNode } from './name-node.ts';
import { setOrphansAside } from './orphaned-blocks.ts';
import { PROFILE } from './profiles.ts';
import type { Rollout, Service } from './service.ts';
import { countApplications } from './spark.ts';

const HDFS = { name: 'hdfs', title: 'Hadoop', landmark: 'share/hadoop/hdfs' };
const { NAME_NODE, DATA_NODE } = settings;
const NAME_NODE_CLASS = 'server.namenode.NameNode';
const NAME_NODE_HEAP_BYTES = 1024 * MIB;
/** How long the DataNodes have, once they have joined, to report their blocks. */
const BLOCK_REPORT_MS = 60_000;
const POLL_MS = 250;

interface ConfiguredNode extends apache.InstalledNode {
  /** What its daemons must be restarted for. */
  site: object;
  ports: settings.HdfsPorts;
}

async function plannedNameNode(cluster: Cluster, coordinator: ReadyNode): Promise<NameNode> {
  return new NameNode(cluster, coordinator.node, await choosePorts(coordinator, HDFS.name, settings.USUAL_PORTS));
}

async function existingNameNode(cluster: Cluster): Promise<NameNode | undefined> {
  const node = await cluster.coordinatorNode();
  const ports = await chosenPorts<settings.HdfsPorts>(node, HDFS.name);
  return ports && new NameNode(cluster, node, ports);
}

async function configure(installed: apache.InstalledNode, nameNode: NameNode): Promise<ConfiguredNode> {
  const { node } = installed;
  const ports = await choosePorts(installed, HDFS.name, settings.USUAL_PORTS);
  const site = { ...settings.hdfsSettings(node, ports), 'dfs.namenode.http-address': nameNode.webAddress };
  const variables = { HADOOP_HOME: node.path('hdfs/home'), HADOOP_CONF_DIR: node.path('hdfs/conf') };
  await apache.writeConf(node, HDFS.name, {
    [PROFILE]: apache.profileOf(installed, HDFS.name, variables),
    'core-site.xml': settings.siteXml({ 'fs.defaultFS': nameNode.url }),
    'hdfs-site.xml': settings.siteXml(site),
    'log4j.properties': settings.LOG_SETTINGS,
  });
  return { ...installed, ports, site: [site, nameNode.url] };
}

function daemonPlan(cluster: Cluster, configured: ConfiguredNode, main: string, heapBytes: number): DaemonPlan {
  const options = [`-Xmx${heapBytes / MIB}m`, '-Drookery.log.level=INFO', '-Djava.io.tmpdir=.'];
  const script = settings.hadoopScript(configured.node, main, [], options);
  return apache.programPlan(cluster, configured, { script }, configured.site);
}

/** The file system is made under another name, so that one that exists is whole and is never formatted again. */
async function format(cluster: Cluster, { node }: ReadyNode): Promise<void> {
  const elsewhere = `-Ddfs.namenode.name.dir=${settings.folderUri(node, 'names.partial')}`;
  await node.run(
    'format HDFS',
    `${exportLines(cluster.record.config.launch.environment ?? {})}cd ${node.word('hdfs')}
    touch ${node.word(settings.EXCLUDED_FILE)}
    [ ! -d names ] || exit 0
    rm -rf names.partial
    (${settings.hadoopScript(node, NAME_NODE_CLASS, [elsewhere, '-format', '-nonInteractive'])})
    mv names.partial names`,
  );
}

/** HDFS would stay read-only for ever if blocks have gone, as they do with a spot worker. */
async function awaitBlocks({ dialogue }: Cluster, nameNode: NameNode): Promise<void> {
  for (const deadline = Date.now() + BLOCK_REPORT_MS; Date.now() < deadline; await sleep(POLL_MS))
    if ((await nameNode.status())?.isInSafeMode === false) return;
  dialogue.say('Warning: HDFS lacks blocks of some files. "hdfs fsck /" on the cluster lists them.');
  await nameNode.administer('make HDFS writable', '-safemode', 'leave');
}

/** Nearly all else that restarts HDFS restarts the coordinator or Spark too, and they ask for themselves. */
async function confirm(rollout: Rollout): Promise<void> {
  const { cluster } = rollout;
  const [leader] = rollout.nodes;
  if (!leader.earlierDaemons.includes(NAME_NODE) || !(await leader.daemons.state(NAME_NODE)).isRunning) return;
  const running = (await countRunningJobs(cluster)) + (await countApplications(rollout));
  if (running === 0) return;
  const config = cluster.record.config.services?.hdfs;
  if (config) {
    const { present, wanted } = await new Installer(rollout, HDFS, config).compare(leader);
    if (present === wanted) return;
  }
  await cluster.dialogue.confirm(
    `${config ? 'Restart' : 'Stop'} HDFS, which ${counted(running, 'running job')} may need?`,
  );
}

async function start(rollout: Rollout): Promise<void> {
  const { cluster } = rollout;
  const config = cluster.record.config.services?.hdfs;
  if (!config) return apache.retire(rollout, HDFS, [NAME_NODE, DATA_NODE]);
  const installed = await apache.install(rollout, HDFS, config);
  cluster.dialogue.say('Starting HDFS');
  const nameNode = await plannedNameNode(cluster, installed[0]);
  const nodes = await onEach(installed, (each) => configure(each, nameNode));
  const workers = nodes.filter(({ machine }) => apache.hasWorkers(machine));
  await setOrphansAside(cluster, nodes[0], workers);
  await onEach(nodes.slice(0, 1), async (leader) => {
    await format(cluster, leader);
    const plan = daemonPlan(cluster, leader, NAME_NODE_CLASS, NAME_NODE_HEAP_BYTES);
    const answers = async (): Promise<boolean> => (await nameNode.status()) !== undefined;
    await apache.startProgram(cluster, leader, { name: NAME_NODE, plan, goal: 'start' }, answers);
    const addresses = workers.map(({ node }) => node.facts.address);
    await nameNode.setExcluded(addresses, false);
  });
  await onEach(workers, async (worker) => {
    const plan = daemonPlan(cluster, worker, 'server.datanode.DataNode', DATA_NODE_HEAP_BYTES);
    const goal = `join the NameNode at ${nameNode.url}`;
    const hasJoined = (): Promise<boolean> => nameNode.hasJoined(worker.node.facts.address, worker.ports);
    await apache.startProgram(cluster, worker, { name: DATA_NODE, plan, goal }, hasJoined);
  });
  await awaitBlocks(cluster, nameNode);
}

async function evacuate(cluster: Cluster, leaving: Machine[]): Promise<void> {
  const { config, name } = cluster.record;
  if (!config.services?.hdfs || leaving.length === 0) return;
  const nameNode = await existingNameNode(cluster);
  if (!nameNode) return;
  const status = await nameNode.status();
  if (!status)
    throw new RookeryError(`HDFS is not running, so it cannot move blocks off them. Run "rookery start ${name}".`);
  const addresses = leaving.map((machine) => cluster.addressOf(machine)).filter((each) => status.live.has(each));
  if (addresses.length === 0) return;
  if (status.blocks > 0 && inService(status).every((address) => addresses.includes(address)))
    throw new RookeryError('No worker would be left to hold the files in HDFS. Add one first.');
  cluster.dialogue.say('Waiting for HDFS to copy their blocks');
  await nameNode.evacuate(addresses);
}

async function look(cluster: Cluster): Promise<apache.Sighting | undefined> {
  const nameNode = await existingNameNode(cluster);
  const status = await nameNode?.status();
  return nameNode && { url: nameNode.url, ui: nameNode.webUrl, alive: status && inService(status) };
}

export const hdfsService: Service = {
  confirm,
  start,
  evacuate,
  workerDaemon: DATA_NODE,
  async environment(cluster, coordinator): Promise<Record<string, string>> {
    if (!cluster.record.config.services?.hdfs) return {};
    return { [WEBHDFS_VARIABLE]: (await plannedNameNode(cluster, coordinator)).webUrl };
  },
  async describe(cluster, isUp) {
    const config = cluster.record.config.services?.hdfs;
    return config && apache.describeFrom(cluster, { name: HDFS.name, version: config.version, isUp }, look);
  },
};
