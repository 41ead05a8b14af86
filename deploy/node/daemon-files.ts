/** What lies in a daemon's folder on a node. The launcher and the supervisor share it. */
import type { DaemonRole } from '../../core/daemon.ts';

export const DaemonFile = {
  /** A `DaemonSpec`. It holds secrets, so only its owner can read it. */
  spec: 'spec.json',
  /** Tells whether the running daemon is the one that is wanted. */
  fingerprint: 'fingerprint',
  supervisorPid: 'supervisor.pid',
  daemonPid: 'daemon.pid',
  /** The JSON line that the daemon printed once it listened, if it prints one. */
  ready: 'ready.json',
  log: 'daemon.log',
} as const;

export const SPEC_VERSION = 1;

export interface DaemonSpec<Config = object> {
  version: number;
  role: DaemonRole;
  config: Config;
  environment: Record<string, string>;
}
