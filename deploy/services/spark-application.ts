/**
 * One run of `spark-submit` on the coordinator's host. It is a daemon that runs once, so it outlives its submitter's
 * connection, and ends when the cluster stops.
 */
import { randomBytes } from 'node:crypto';
import { RookeryError, UsageError } from '../../core/errors.ts';
import { MIB } from '../../core/sizes.ts';
import type { Cluster } from '../cluster.ts';
import { SPEC_VERSION } from '../node/daemon-files.ts';
import { Daemons } from '../node/daemons.ts';
import { parseFields } from '../node/node.ts';
import { quote } from '../shell.ts';
import { checksumOf, upload } from '../upload.ts';
import { sourceProfiles } from './profiles.ts';
import { type MasterConfig, SPARK_MASTER } from './spark.ts';
import { APPLICATION_GLOB, type ApplicationConfig } from './spark-application-list.ts';

const KEPT_DAYS = 14;
const PIECE_BYTES = MIB;
const POLL_SECONDS = 0.1;
/** After this many polls with no news, a look ends and the next one checks that the application is still there. */
const QUIET_POLLS = 20;

/** The JVM reads its arguments in the locale's encoding, and a session without a terminal often has none. */
const UTF8_LOCALE = '[ "$(locale charmap 2>/dev/null)" = UTF-8 ] || export LC_ALL=C.UTF-8\n';

export interface Submission extends Pick<ApplicationConfig, 'name' | 'args'> {
  /** The arguments of `spark-submit`. */
  words: string[];
  /** Local paths, by the names that they get in the application's working folder. */
  files: Map<string, string>;
}

export interface Progress {
  stdout: Buffer;
  stderr: Buffer;
  /** Present once it has ended and all its output has been read. It is null if it was cancelled or stopped. */
  exitCode?: number | null;
}

export class SparkApplication {
  private readonly offsets = { stdout: 0, stderr: 0 };

  constructor(
    private readonly cluster: Cluster,
    readonly id: string,
  ) {}

  static async start(cluster: Cluster, { words, files, ...shown }: Submission): Promise<SparkApplication> {
    const { name, config } = cluster.record;
    if (!config.services?.spark)
      throw new UsageError(`Cluster ${name} has no Spark. Add services.spark to its config, and launch it again.`);
    const node = await cluster.coordinatorNode();
    const daemons = new Daemons(node);
    const master = await daemons.state<MasterConfig, never>(SPARK_MASTER);
    if (!master.isRunning || !master.spec) throw cluster.notRunning();
    const time = new Date().toISOString().slice(0, 19).replace(/[-:]/g, '').replace('T', '-');
    const id = `spark-${time}-${randomBytes(2).toString('hex')}`;
    await node.run(
      'make a folder for the application',
      `umask 077
      mkdir -p ${node.word('daemons', id, 'work')}
      find ${node.word('daemons')}/${APPLICATION_GLOB}/exit-code -mtime +${KEPT_DAYS} 2>/dev/null |
        while read -r ended; do rm -rf "\${ended%/*}"; done
      cd ${node.word('daemons', id)}; touch stdout stderr`,
    );
    const uploads = [...files].map(async ([to, from]) => {
      return { from, to: node.path('daemons', id, 'work', to), sha256: await checksumOf(from), mode: 0o600 };
    });
    await upload(node.shell, await Promise.all(uploads));
    // The trap has the shell wait while Spark shuts down.
    const script = `${sourceProfiles(node)}${UTF8_LOCALE}export PYTHONUNBUFFERED=1
      trap 'code=stopped' TERM
      code=0
      (cd work && exec bash "$SPARK_HOME/bin/spark-submit" ${words.map(quote).join(' ')}) >stdout 2>stderr ||
        { failure=$?; [ $code = stopped ] || code=$failure; }
      echo $code >exit-code`;
    const program: ApplicationConfig = { script, runsOnce: true, ...shown };
    const spec = { ...master.spec, version: SPEC_VERSION, config: program };
    await daemons.ensure(id, { spec, programs: master.spec.config.programs, identity: id });
    return new SparkApplication(cluster, id);
  }

  /** Gives the output that is new since the last call. With `waits`, it gives some a moment to come. */
  async progress(waits: boolean): Promise<Progress> {
    const node = await this.cluster.coordinatorNode();
    const { isRunning } = await new Daemons(node).state(this.id);
    const { offsets } = this;
    const piece = (name: keyof typeof offsets): string =>
      `echo "${name}=$(tail -c +${offsets[name] + 1} ${name} | head -c ${PIECE_BYTES} | base64 | tr -d '\\n')"`;
    const fields = parseFields(
      await node.run(
        `read the output of ${this.id}`,
        `cd ${node.word('daemons', this.id)} 2>/dev/null || exit 0
        polls=${waits && isRunning ? QUIET_POLLS : 0}
        while [ $polls -gt 0 ] && [ ! -s exit-code ] &&
          [ $(($(wc -c <stdout) + $(wc -c <stderr))) -le ${offsets.stdout + offsets.stderr} ]; do
          polls=$((polls - 1))
          sleep ${POLL_SECONDS}
        done
        echo "code=$(cat exit-code 2>/dev/null)"
        ${piece('stdout')}
        ${piece('stderr')}`,
      ),
    );
    if (fields.code === undefined) throw new RookeryError(`This cluster has no job ${this.id}.`);
    const [stdout, stderr] = [fields.stdout, fields.stderr].map((text) => Buffer.from(text, 'base64'));
    offsets.stdout += stdout.length;
    offsets.stderr += stderr.length;
    const isAllRead = Math.max(stdout.length, stderr.length) < PIECE_BYTES;
    if (!isAllRead || (isRunning && fields.code === '')) return { stdout, stderr };
    return { stdout, stderr, exitCode: /^\d+$/.test(fields.code) ? Number(fields.code) : null };
  }

  async stop(): Promise<void> {
    await new Daemons(await this.cluster.coordinatorNode()).stop(this.id);
  }
}
