import { posix } from 'node:path';
import { RookeryError } from '../../core/errors.ts';
import { KIB } from '../../core/sizes.ts';
import type { Machine } from '../providers/provider.ts';
import { quote, runScript, type Shell } from '../shell.ts';

const PROBE = `
  echo "home=$PWD"
  echo "system=$(uname -s)"
  echo "processor=$(uname -m)"
  echo "cores=$(nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)"
  echo "memory=$(sed -n 's/^MemTotal: *\\([0-9]*\\).*/\\1/p' /proc/meminfo 2>/dev/null || echo $(($(sysctl -n hw.memsize) / 1024)))"
  echo "connection=\${SSH_CONNECTION:-}"
  echo "addresses=$(hostname -I 2>/dev/null)"`;

export interface Facts {
  home: string;
  /** As `uname -s` and `uname -m` give them. */
  system: string;
  processor: string;
  cores: number;
  memoryBytes: number;
  /** Where peers reach it. */
  address: string;
}

/** Reads the `name=value` lines that a script printed. */
export function parseFields(output: string): Record<string, string> {
  return Object.fromEntries([...output.matchAll(/^(\w+)=(.*)$/gm)].map(([, name, value]) => [name, value.trim()]));
}

/** A machine that is logged in to. */
export class Node {
  private constructor(
    readonly machine: Machine,
    readonly shell: Shell,
    readonly facts: Facts,
  ) {}

  /** `hasPeers` says whether other machines must reach this one, in which case loopback will not do. */
  static async open(machine: Machine, hasPeers: boolean): Promise<Node> {
    const shell = await machine.open();
    try {
      const fields = parseFields(await runScript(shell, 'inspect the host', PROBE));
      const { home, system, processor, cores, memory, connection, addresses } = fields;
      const arrival = connection.split(' ')[2];
      const isUsable = arrival && !(hasPeers && /^(127\.|::1$)/.test(arrival));
      const address = machine.address ?? (isUsable ? arrival : addresses.split(' ')[0] || arrival);
      if (!address) throw new RookeryError('Cannot tell its address. Write it as {host: NAME, address: ADDRESS}.');
      const facts = { home, system, processor, cores: Number(cores), memoryBytes: Number(memory) * KIB, address };
      return new Node(machine, shell, facts);
    } catch (error) {
      shell.close();
      throw error;
    }
  }

  /** The absolute path of something in Rookery's folder. */
  path(...names: string[]): string {
    return posix.resolve(this.facts.home, this.machine.folder, ...names);
  }

  /** The same, as a word of a script. */
  word(...names: string[]): string {
    return quote(this.path(...names));
  }

  /** `purpose` completes "Cannot ...". */
  run(purpose: string, script: string): Promise<string> {
    return runScript(this.shell, purpose, script);
  }
}
