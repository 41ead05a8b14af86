/** Finds clusters by this machine's records, or else by a config: EC2 has their tags, and SSH hosts their files. */
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { RookeryError } from '../core/errors.ts';
import { Cluster } from './cluster.ts';
import type { ConfigSource } from './config/read-config.ts';
import type { ClusterConfig } from './config/schema.ts';
import type { Dialogue } from './dialogue.ts';
import { onEach } from './on-each.ts';
import { loadRecord, newRecord, recordedNames } from './record.ts';

async function configToSearch({
  config,
  cwd = process.cwd(),
  overrides = {},
}: ConfigSource): Promise<ClusterConfig | undefined> {
  const hasFile = config !== undefined || existsSync(resolve(cwd, 'conf.yaml'));
  if (!hasFile && Object.keys(overrides).length === 0) return undefined;
  const { readConfig } = await import('./config/read-config.ts');
  return readConfig({ config, cwd, overrides }).config;
}

/** Fills in the record of a cluster that this machine did not launch. Says whether there is such a cluster. */
async function recover(cluster: Cluster): Promise<boolean> {
  const { record, provider } = cluster;
  if (provider.rental) {
    if (!(await provider.rental.exists())) return false;
    const workers = (await cluster.machines()).filter(({ isCoordinator }) => !isCoordinator);
    record.config.launch.numWorkers = workers.length || record.config.launch.numWorkers;
    return true;
  }
  await onEach(await cluster.machines(), async (machine) => {
    const node = await cluster.node(machine);
    if (await node.run('look for the cluster', `if [ -d ${node.word()} ]; then echo found; fi`))
      record.addresses[machine.id] = node.facts.address;
  });
  return Object.keys(record.addresses).length > 0;
}

export async function findCluster(name: string, source: ConfigSource, dialogue: Dialogue): Promise<Cluster> {
  const record = loadRecord(name);
  if (record) return Cluster.open(record, dialogue);
  const config = await configToSearch(source);
  // Logging in to hosts is too much to do for a mistyped name, unless the config was named on purpose.
  if (config?.provider === 'ec2' || (config?.provider === 'ssh' && config.ssh.coordinator && source.config)) {
    const cluster = await Cluster.open({ ...newRecord(name, config), wasLaunched: true }, dialogue);
    let isFound = false;
    try {
      isFound = await recover(cluster);
    } finally {
      if (!isFound) cluster.close();
    }
    if (isFound) return cluster;
  }
  const names = recordedNames();
  const place = config?.provider === 'ec2' ? ` here or in ${config.ec2.region}` : '';
  const known = names.length > 0 ? `This machine knows ${names.join(', ')}.` : `"rookery launch ${name}" creates it.`;
  throw new RookeryError(
    `There is no cluster ${name}${place}. ${known} For one launched from another machine, pass its --config.`,
  );
}

export async function clusterNames(source: ConfigSource): Promise<string[]> {
  const config = await configToSearch(source);
  if (config?.provider !== 'ec2') return recordedNames();
  const { taggedClusterNames } = await import('./providers/ec2/provider.ts');
  return [...new Set([...recordedNames(), ...(await taggedClusterNames(config.ec2.region))])].sort();
}
