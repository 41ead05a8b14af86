import type { Cluster } from '../cluster.ts';
import type { ReadyNode } from '../node/set-up.ts';

export interface Rollout {
  cluster: Cluster;
  /** The nodes to act on. The coordinator's comes first, and is always among them. */
  nodes: ReadyNode[];
  /** Whether what runs already may be restarted, to change its build or settings. */
  mayRestart: boolean;
}

/**
 * Something that runs on a cluster's nodes. It keeps its files in their folders and its processes under `Daemons`,
 * so it needs no code to be stopped or removed.
 */
export interface Service {
  /** Starts whatever is not running as it should, and resolves when the service is fit for use. */
  start(rollout: Rollout): Promise<void>;
}
