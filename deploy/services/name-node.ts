/** Asking a running NameNode things, and having it move blocks off DataNodes. */
import { setTimeout as sleep } from 'node:timers/promises';
import { counted } from '../../core/counted.ts';
import { RookeryError } from '../../core/errors.ts';
import { joinAddress } from '../../core/rpc.ts';
import type { Cluster } from '../cluster.ts';
import type { Node } from '../node/node.ts';
import { exportLines, quote } from '../shell.ts';
import { askJson } from './addresses.ts';
import { EXCLUDED_FILE, type HdfsPorts, hadoopScript } from './hdfs-settings.ts';

const POLL_MS = 250;
/** Copying may take any time, as long as it gets on. */
const STALL_TIMEOUT_MS = 5 * 60_000;
/** Ten heartbeats. The NameNode takes longer to call a DataNode dead. */
const SILENT_SECONDS = 30;

interface DataNode {
  /** Its address and port. */
  xferaddr: string;
  adminState: string;
  /** Seconds ago. */
  lastContact: number;
}

/** Both counts are 0 until the NameNode has first looked at the node's blocks. */
interface LeavingNode {
  xferaddr: string;
  underReplicatedBlocks: number;
  decommissionOnlyReplicas: number;
}

/** The lists of nodes are JSON within the JSON. */
interface NameNodeInfo {
  Safemode: string;
  TotalBlocks: number;
  LiveNodes: string;
  DecomNodes: string;
}

export interface HdfsStatus {
  /** While it is, HDFS is read-only, and waits to hear of all its blocks. */
  isInSafeMode: boolean;
  blocks: number;
  /** By address. */
  live: Map<string, DataNode>;
  leaving: Map<string, LeavingNode>;
}

function byAddress<Entry extends { xferaddr: string }>(entries: Entry[]): Map<string, Entry> {
  return new Map(entries.map((entry) => [entry.xferaddr.replace(/:\d+$/, ''), entry]));
}

export function inService({ live }: HdfsStatus): string[] {
  return [...live].filter(([, { adminState }]) => adminState === 'In Service').map(([address]) => address);
}

/** How many blocks have their only copies on a DataNode that is leaving. It is infinite until they are counted. */
function blocksAtRisk({ live, leaving }: HdfsStatus, address: string): number {
  if (live.get(address)?.adminState === 'Decommissioned') return 0;
  // Where fewer nodes stay than a file asks for copies, HDFS never calls the node decommissioned.
  const counts = leaving.get(address);
  return counts?.underReplicatedBlocks ? counts.decommissionOnlyReplicas : Number.POSITIVE_INFINITY;
}

export class NameNode {
  readonly url: string;
  readonly webAddress: string;
  readonly webUrl: string;

  constructor(
    private readonly cluster: Cluster,
    private readonly node: Node,
    ports: HdfsPorts,
  ) {
    this.url = `hdfs://${joinAddress(node.facts.address, ports.names)}`;
    this.webAddress = joinAddress(node.facts.address, ports.page);
    this.webUrl = `http://${this.webAddress}`;
  }

  /** It is undefined if the NameNode does not answer, or is still loading. */
  async status(): Promise<HdfsStatus | undefined> {
    const query = `${this.webUrl}/jmx?qry=Hadoop:service=NameNode,name=NameNodeInfo`;
    const info = (await askJson<{ beans?: NameNodeInfo[] }>(this.cluster, query))?.beans?.[0];
    if (!info?.LiveNodes) return undefined;
    const live = Object.values<DataNode>(JSON.parse(info.LiveNodes));
    return {
      isInSafeMode: info.Safemode !== '',
      blocks: info.TotalBlocks,
      live: byAddress(live.filter(({ lastContact }) => lastContact < SILENT_SECONDS)),
      leaving: byAddress(Object.values<LeavingNode>(JSON.parse(info.DecomNodes))),
    };
  }

  /** The DataNode is asked too, since the NameNode goes on listing one that has just been restarted. */
  async hasJoined(address: string, { dataPage }: HdfsPorts): Promise<boolean> {
    const status = await this.status();
    if (!status || !inService(status).includes(address)) return false;
    const query = `http://${joinAddress(address, dataPage)}/jmx?qry=Hadoop:service=DataNode,name=DataNodeInfo`;
    const answer = await askJson<{ beans?: { BPServiceActorInfo?: string }[] }>(this.cluster, query);
    return answer?.beans?.[0]?.BPServiceActorInfo?.includes('"RUNNING"') ?? false;
  }

  async administer(purpose: string, ...args: string[]): Promise<void> {
    const { environment = {} } = this.cluster.record.config.launch;
    await this.node.run(purpose, exportLines(environment) + hadoopScript(this.node, 'tools.DFSAdmin', args));
  }

  /** Takes DataNodes out of service, or back into it. */
  async setExcluded(addresses: string[], isExcluded: boolean): Promise<void> {
    const file = this.node.word(EXCLUDED_FILE);
    const before = (await this.node.run('read the list of DataNodes', `cat ${file}`)).split('\n').filter(Boolean);
    const others = before.filter((address) => !addresses.includes(address));
    if (!isExcluded && others.length === before.length) return;
    const lines = [...others, ...(isExcluded ? addresses : [])].map((address) => `${address}\n`);
    await this.node.run('write the list of DataNodes', `printf %s ${quote(lines.join(''))} >${file}`);
    await this.administer('tell the NameNode of its DataNodes', '-refreshNodes');
  }

  /** Resolves once each block on these DataNodes has a copy elsewhere. If it throws, they are in service again. */
  async evacuate(addresses: string[]): Promise<void> {
    await this.setExcluded(addresses, true);
    let fewest = Number.POSITIVE_INFINITY;
    for (let deadline = Date.now() + STALL_TIMEOUT_MS; Date.now() < deadline; await sleep(POLL_MS)) {
      this.cluster.noteUse();
      const status = await this.status();
      const atRisk = status ? addresses.reduce((sum, address) => sum + blocksAtRisk(status, address), 0) : fewest;
      if (atRisk === 0) return;
      if (atRisk < fewest) deadline = Date.now() + STALL_TIMEOUT_MS;
      fewest = Math.min(fewest, atRisk);
    }
    await this.setExcluded(addresses, false);
    const blocks = Number.isFinite(fewest) ? counted(fewest, 'block') : 'its blocks';
    throw new RookeryError(`HDFS could not copy ${blocks} to the workers that stay. Are their disks full?`);
  }
}
