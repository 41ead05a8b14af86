/** What this machine remembers of a cluster. Its secret and certificate are not here: the coordinator's host has them. */
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { messageOf, RookeryError, UsageError } from '../core/errors.ts';
import { rookeryHome } from '../core/rookery-home.ts';
import type { ClusterConfig } from './config/schema.ts';

const RECORD_VERSION = 1;
/** A name goes into paths, and into EC2 filters, where `*` and `?` would be wildcards. */
const CLUSTER_NAME = /^[A-Za-z0-9][\w.-]{0,47}$/;

export interface ClusterRecord {
  version: number;
  name: string;
  /** As launched, with workers added and removed since. */
  config: ClusterConfig;
  configFile?: string;
  /** Whether it has ever been up, and so may hold something worth keeping. */
  wasLaunched: boolean;
  /** The machines on which set-up has begun, by id, with the address at which peers reach each. */
  addresses: Record<string, string>;
  /** What the provider must remember between commands. */
  providerState?: unknown;
}

export function clusterFolder(name: string): string {
  if (!CLUSTER_NAME.test(name)) {
    throw new UsageError(
      `"${name}" cannot name a cluster. Use up to 48 letters, digits, dots, dashes and underscores, ` +
        'starting with a letter or digit.',
    );
  }
  return join(rookeryHome(), 'clusters', name);
}

const recordFile = (name: string): string => join(clusterFolder(name), 'cluster.json');

export function newRecord(name: string, config: ClusterConfig): ClusterRecord {
  return { version: RECORD_VERSION, name, config, wasLaunched: false, addresses: {} };
}

export function loadRecord(name: string): ClusterRecord | undefined {
  const file = recordFile(name);
  if (!existsSync(file)) return undefined;
  let record: ClusterRecord;
  try {
    record = JSON.parse(readFileSync(file, 'utf8'));
  } catch (error) {
    throw new RookeryError(`Cannot read ${file}: ${messageOf(error)}. Remove it, and name the cluster's --config.`);
  }
  if (record.version > RECORD_VERSION)
    throw new RookeryError(`Cluster ${name} was launched by a newer Rookery. Upgrade this one.`);
  return record;
}

/** Writes a file that only its owner can read, whole or not at all. */
export function writePrivately(file: string, content: string): void {
  const partial = `${file}.${process.pid}.partial`;
  mkdirSync(resolve(file, '..'), { recursive: true, mode: 0o700 });
  writeFileSync(partial, content, { mode: 0o600 });
  renameSync(partial, file);
}

export function saveRecord(record: ClusterRecord): void {
  writePrivately(recordFile(record.name), `${JSON.stringify(record, null, 2)}\n`);
}

export function forgetCluster(name: string): void {
  rmSync(clusterFolder(name), { recursive: true, force: true });
}

export function recordedNames(): string[] {
  const folder = join(rookeryHome(), 'clusters');
  const names = existsSync(folder) ? readdirSync(folder) : [];
  return names.filter((name) => CLUSTER_NAME.test(name) && existsSync(recordFile(name))).sort();
}
