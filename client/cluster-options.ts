/** What all cluster functions take, and how they find a cluster. */
import { RookeryError } from '../core/errors.ts';
import type { Cluster } from '../deploy/cluster.ts';
import type { ConfigSource } from '../deploy/config/config-source.ts';
import type { Dialogue } from '../deploy/dialogue.ts';

export interface ClusterOptions extends ConfigSource {
  /** Takes progress and notices. By default they go to standard error. */
  onLog?(text: string): void;
  /** Is asked before anything is lost. Without it, the answer is yes. */
  confirm?(question: string): Promise<boolean>;
  /** Is asked before a launch spends money. Without it, the answer is yes. */
  approve?(question: string): Promise<boolean>;
  /** Is asked for the passphrase of a key, unless `ROOKERY_SSH_PASSPHRASE` is set. */
  askPassphrase?(keyFile: string): Promise<string | undefined>;
}

/** @internal The default `onLog`. */
export function logToStderr(text: string): void {
  process.stderr.write(text);
}

/** @internal */
export function dialogueOf(options: ClusterOptions): Dialogue {
  const { onLog = logToStderr } = options;
  const insistOn = async (answer: Promise<boolean> | undefined): Promise<void> => {
    if ((await answer) === false) throw new RookeryError('Cancelled.');
  };
  return {
    say: (line) => onLog(`${line}\n`),
    confirm: (question) => insistOn(options.confirm?.(question)),
    approve: (question) => insistOn(options.approve?.(question)),
    async passphrase(keyFile, attempt) {
      return (attempt === 1 && process.env.ROOKERY_SSH_PASSPHRASE) || options.askPassphrase?.(keyFile);
    },
  };
}

/** @internal The launcher loads only now, so that programs and commands that do not use it start quickly. */
export async function openCluster(name: string, options: ClusterOptions): Promise<Cluster> {
  const { findCluster } = await import('../deploy/find-cluster.ts');
  return findCluster(name, options, dialogueOf(options));
}

/** @internal */
export async function withCluster<T>(
  name: string,
  options: ClusterOptions,
  use: (cluster: Cluster) => Promise<T>,
): Promise<T> {
  const cluster = await openCluster(name, options);
  try {
    return await use(cluster);
  } finally {
    cluster.close();
  }
}
