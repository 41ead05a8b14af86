import type { Cluster } from '../cluster.ts';
import type { ReadyNode } from '../node/set-up.ts';
import type { Machine } from '../providers/provider.ts';

/** @internal */
export interface Rollout {
  cluster: Cluster;
  /** The nodes to act on. The coordinator's comes first, and is always among them. */
  nodes: ReadyNode[];
  /** `launch` sends the config's files again; `add-workers` leaves alone all that runs. */
  command: 'launch' | 'start' | 'add-workers';
  /** For Rookery's daemons, and so for jobs. */
  environment: Record<string, string>;
}

export interface ServiceDescription {
  name: string;
  version: string | null;
  state: 'running' | 'stopped' | 'unreachable';
  /** What programs on the cluster call it, such as `spark://10.0.0.1:7077`. */
  url: string | null;
  /** Its page, as the coordinator's host reaches it. */
  ui: string | null;
  /** A state is `alive`, `missing` or `stopped`. */
  workers: { host: string; state: string }[];
}

/**
 * Something that runs on a cluster's nodes. It keeps its files in their folders and its processes under `Daemons`,
 * so it needs no code to be stopped or removed. One that the config leaves out does nothing.
 * @internal
 */
export interface Service {
  /** Asks if `start` would cut running work short. No service starts until all have asked, so a no changes nothing. */
  confirm?(rollout: Rollout): Promise<void>;
  /** Starts whatever is not running as it should, and resolves when the service is fit for use. */
  start(rollout: Rollout): Promise<void>;
  /** The variables by which Rookery's jobs find it. This is asked before anything starts. */
  environment?(cluster: Cluster, coordinator: ReadyNode): Promise<Record<string, string>>;
  /** Its daemon on each machine that has workers. */
  workerDaemon?: string;
  /** Saves what would be lost with machines that are about to leave, or throws. */
  evacuate?(cluster: Cluster, leaving: Machine[]): Promise<void>;
  /** `isUp` says whether the coordinator's host is worth asking. */
  describe?(cluster: Cluster, isUp: boolean): Promise<ServiceDescription | undefined>;
}
