/** The lasting processes of one node. Each has a folder, and a supervisor (supervisor.ts). */
import { createHash } from 'node:crypto';
import { RookeryError } from '../../core/errors.ts';
import { quote } from '../shell.ts';
import { DaemonFile, type DaemonSpec, SPEC_VERSION } from './daemon-files.ts';
import { type Node, parseFields } from './node.ts';

export interface DaemonPlan {
  spec: DaemonSpec;
  programs: { nodeProgram: string; bundleFolder: string };
  /** A running daemon is kept if this and its programs are as they were. */
  identity: unknown;
}

export interface DaemonState<Config, Ready> {
  isRunning: boolean;
  pid?: number;
  fingerprint?: string;
  spec?: DaemonSpec<Config>;
  ready?: Ready;
}

const POLL_SECONDS = 0.02;
const POLLS_TO_STOP = 500;
const POLLS_TO_START = 3000;
const LOG_LINES = 20;

/**
 * Defines `is_running FOLDER`. A process id alone proves nothing after a reboot, so the process's arguments must name
 * the folder.
 */
export const IS_RUNNING = `
  is_running() {
    pid=$(cat "$1/${DaemonFile.supervisorPid}" 2>/dev/null) || return 1
    { tr '\\0' ' ' <"/proc/$pid/cmdline" || ps -ww -p "$pid" -o args=; } 2>/dev/null | grep -qF -- "$1"
  }`;

const FUNCTIONS = `${IS_RUNNING}
  stop_daemon() {
    polls=0
    if is_running "$1"; then kill "$pid" || :; fi
    while is_running "$1"; do
      polls=$((polls + 1))
      [ $polls -lt ${POLLS_TO_STOP} ] || kill -9 "$pid"
      sleep ${POLL_SECONDS}
    done
    rm -f "$1/${DaemonFile.supervisorPid}" "$1/${DaemonFile.daemonPid}" "$1/${DaemonFile.ready}"
  }
  report() {
    if is_running "$1"; then echo isRunning=yes; fi
    echo "pid=$(cat "$1/${DaemonFile.daemonPid}")"
    echo "fingerprint=$(cat "$1/${DaemonFile.fingerprint}")"
    echo "spec=$(base64 <"$1/${DaemonFile.spec}" | tr -d '\\n')"
    echo "ready=$(cat "$1/${DaemonFile.ready}")"
  } 2>/dev/null`;

export function fingerprintOf({ programs, identity }: DaemonPlan): string {
  return createHash('sha256')
    .update(JSON.stringify([programs, identity]))
    .digest('hex');
}

function parseSpec<Config>(base64: string): DaemonSpec<Config> {
  const spec: DaemonSpec<Config> = JSON.parse(Buffer.from(base64, 'base64').toString());
  if (spec.version > SPEC_VERSION)
    throw new RookeryError(`The cluster's ${spec.role} was started by a newer Rookery. Upgrade this one.`);
  return spec;
}

function parseState<Config, Ready>(output: string): DaemonState<Config, Ready> {
  const { isRunning, pid, fingerprint, spec, ready } = parseFields(output);
  return {
    isRunning: Boolean(isRunning),
    pid: isRunning && pid ? Number(pid) : undefined,
    fingerprint,
    spec: spec ? parseSpec(spec) : undefined,
    ready: isRunning && ready ? JSON.parse(ready) : undefined,
  };
}

export class Daemons {
  constructor(private readonly node: Node) {}

  async state<Config, Ready>(name: string): Promise<DaemonState<Config, Ready>> {
    return parseState(await this.node.run(`look at the ${name}`, `${FUNCTIONS}\nreport ${this.folder(name)}`));
  }

  /** Leaves the daemon running as planned, and waits until its supervisor has written the `awaited` file. */
  async ensure<Config, Ready>(
    name: string,
    plan: DaemonPlan,
    awaited: 'ready' | 'daemonPid' = 'daemonPid',
  ): Promise<DaemonState<Config, Ready>> {
    const { nodeProgram, bundleFolder } = plan.programs;
    const script = `${FUNCTIONS}
      folder=${this.folder(name)}
      log="$folder/${DaemonFile.log}"
      if ! is_running "$folder" || [ "$(cat "$folder/${DaemonFile.fingerprint}")" != ${fingerprintOf(plan)} ]; then
        stop_daemon "$folder"
        (
          umask 077
          mkdir -p "$folder"
          printf %s ${quote(JSON.stringify(plan.spec))} >"$folder/spec.partial"
          mv "$folder/spec.partial" "$folder/${DaemonFile.spec}"
          echo ${fingerprintOf(plan)} >"$folder/${DaemonFile.fingerprint}"
        )
        nohup ${quote(nodeProgram)} ${quote(`${bundleFolder}/supervisor.js`)} "$folder" >>"$log" 2>&1 &
        pid=$!
        echo "$pid" >"$folder/${DaemonFile.supervisorPid}"
      fi
      polls=0
      until [ -s "$folder/${DaemonFile[awaited]}" ]; do
        polls=$((polls + 1))
        if [ $polls -ge ${POLLS_TO_START} ] || ! kill -0 "$pid" 2>/dev/null; then
          tail -n ${LOG_LINES} "$log" >&2
          exit 1
        fi
        sleep ${POLL_SECONDS}
      done
      report "$folder"`;
    return parseState(await this.node.run(`start the ${name}`, script));
  }

  async stop(name: string): Promise<void> {
    await this.node.run(`stop the ${name}`, `${FUNCTIONS}\nstop_daemon ${this.folder(name)}`);
  }

  async stopAll(): Promise<void> {
    const script = `${FUNCTIONS}
      for folder in ${this.node.word('daemons')}/*; do stop_daemon "$folder" & done
      wait`;
    await this.node.run('stop the daemons', script);
  }

  /** The end of a daemon's log, without the lines that match `noise`, an extended regular expression. */
  log(name: string, noise = '^$'): Promise<string> {
    const lines = `grep -avE ${quote(noise)} ${this.folder(name)}/${DaemonFile.log} 2>&1`;
    return this.node.run('read the log', `${lines} | tail -n ${LOG_LINES}`);
  }

  private folder(name: string): string {
    return this.node.word('daemons', name);
  }
}
