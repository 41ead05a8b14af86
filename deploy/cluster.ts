import type { Duplex } from 'node:stream';
import type { CoordinatorConfig } from '../core/daemon.ts';
import { RookeryError } from '../core/errors.ts';
import type { ClusterStatus, WorkerStatus } from '../proto/index.ts';
import type { CoordinatorLink } from './coordinator-link.ts';
import type { Dialogue } from './dialogue.ts';
import { Daemons } from './node/daemons.ts';
import { Node } from './node/node.ts';
import type { Machine, Provider } from './providers/provider.ts';
import { type ClusterRecord, saveRecord } from './record.ts';
import { openTunnel, type Tunnel } from './tunnel.ts';

const FIRST_STATUS_PORT = 4040;

export class NotRunningError extends RookeryError {
  constructor({ name, wasLaunched }: ClusterRecord) {
    super(
      wasLaunched
        ? `Cluster ${name} is stopped. Start it with "rookery start ${name}".`
        : `The launch of ${name} did not finish. Run "rookery launch ${name}" again, or "rookery destroy ${name}".`,
    );
  }
}

async function providerFor(record: ClusterRecord, dialogue: Dialogue): Promise<Provider> {
  switch (record.config.provider) {
    case 'local':
      return new (await import('./providers/local.ts')).LocalProvider(record);
    case 'ssh':
      return new (await import('./providers/ssh.ts')).SshProvider(record, dialogue);
    case 'ec2':
      return (await import('./providers/ec2/provider.ts')).Ec2Provider.open(record, dialogue);
  }
}

/** One cluster, and the connections that one command has to it. */
export class Cluster {
  private readonly nodes = new Map<string, Promise<Node>>();
  private listed?: Promise<Machine[]>;
  private link?: Promise<CoordinatorLink>;
  private statusTunnel?: Tunnel;
  /** By the host and port that each leads to. */
  private readonly webTunnels = new Map<string, Promise<Tunnel>>();
  private isClosed = false;

  private constructor(
    readonly record: ClusterRecord,
    readonly provider: Provider,
    readonly dialogue: Dialogue,
  ) {}

  static async open(record: ClusterRecord, dialogue: Dialogue): Promise<Cluster> {
    return new Cluster(record, await providerFor(record, dialogue), dialogue);
  }

  get isLocal(): boolean {
    return this.record.config.provider === 'local';
  }

  save(): void {
    saveRecord(this.record);
  }

  notRunning(): NotRunningError {
    return new NotRunningError(this.record);
  }

  machines(): Promise<Machine[]> {
    this.listed ??= this.provider.machines();
    return this.listed;
  }

  provision(): Promise<Machine[]> {
    this.listed = this.provider.provision();
    return this.listed;
  }

  /** Where peers reach a machine, once its set-up has begun. */
  addressOf(machine: Machine): string {
    return machine.address ?? this.record.addresses[machine.id];
  }

  /** The workers that have joined from a machine. */
  workersOn(machine: Machine, joined: WorkerStatus[]): WorkerStatus[] {
    return joined.filter(({ host }) => host === this.addressOf(machine));
  }

  /** Logs in to a machine, unless there is a connection that still works. */
  async node(machine: Machine): Promise<Node> {
    const earlier = this.nodes.get(machine.id);
    const node = await earlier?.catch(() => undefined);
    if (node?.shell.isOpen) return node;
    if (this.isClosed) throw new RookeryError('The connection to the cluster was closed.');
    if (this.nodes.get(machine.id) === earlier)
      this.nodes.set(
        machine.id,
        this.machines().then((all) => Node.open(machine, all.length > 1)),
      );
    return this.nodes.get(machine.id) as Promise<Node>;
  }

  async coordinatorNode(): Promise<Node> {
    const machine = (await this.machines()).find(({ isCoordinator }) => isCoordinator);
    if (!machine?.isOn) throw this.notRunning();
    return this.node(machine);
  }

  async dial(host: string, port: number): Promise<Duplex> {
    return (await this.coordinatorNode()).shell.dial(host, port);
  }

  coordinator(): Promise<CoordinatorLink> {
    this.link ??= this.openLink();
    return this.link;
  }

  async status(): Promise<ClusterStatus> {
    return (await this.coordinator()).status();
  }

  /** Puts off the idle timeout. Work that is long, and that the coordinator does not see, must keep calling this. */
  noteUse(): void {
    this.status().catch(() => undefined);
  }

  /** The address of the status page on this machine, for as long as this stays open. */
  async statusUrl(): Promise<string> {
    const { statusPort } = (await this.coordinator()).place;
    if (this.isLocal) return `http://127.0.0.1:${statusPort}`;
    const dial = async (): Promise<Duplex> => this.dial('127.0.0.1', (await this.coordinator()).place.statusPort);
    this.statusTunnel ??= await openTunnel(dial, FIRST_STATUS_PORT);
    return `http://127.0.0.1:${this.statusTunnel.port}`;
  }

  /**
   * Turns a web address that the coordinator's host reaches into one that this machine does, for as long as this stays
   * open. With `keepsPort`, the port here is the same, or the next free one.
   */
  async reach(url: string, keepsPort = false): Promise<string> {
    if (this.isLocal) return url;
    const { host, hostname, port, origin } = new URL(url);
    const dial = (): Promise<Duplex> => this.dial(hostname, Number(port));
    const key = `${host} ${keepsPort}`;
    const tunnel = this.webTunnels.get(key) ?? openTunnel(dial, keepsPort ? Number(port) : 0);
    this.webTunnels.set(key, tunnel);
    return `http://127.0.0.1:${(await tunnel).port}${url.slice(origin.length)}`;
  }

  /** After a restart it listens elsewhere. */
  forgetCoordinator(): void {
    this.link?.then((link) => link.close()).catch(() => undefined);
    this.link = undefined;
  }

  close(): void {
    this.isClosed = true;
    this.statusTunnel?.close();
    for (const tunnel of this.webTunnels.values()) tunnel.then(({ close }) => close()).catch(() => undefined);
    this.forgetCoordinator();
    for (const node of this.nodes.values()) node.then(({ shell }) => shell.close()).catch(() => undefined);
  }

  private async openLink(): Promise<CoordinatorLink> {
    type Ports = { port: number; statusPort: number };
    const [{ spec, ready }, { CoordinatorLink }] = await Promise.all([
      this.coordinatorNode().then((node) => new Daemons(node).state<CoordinatorConfig, Ports>('coordinator')),
      import('./coordinator-link.ts'),
    ]);
    if (!spec || !ready) throw this.notRunning();
    const { host, credentials } = spec.config;
    return CoordinatorLink.open({ host, credentials, ...ready }, this.isLocal ? undefined : this.dial.bind(this));
  }
}
