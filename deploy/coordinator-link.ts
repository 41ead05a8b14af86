import type { Duplex } from 'node:stream';
import { RookeryError } from '../core/errors.ts';
import { type Client, type Credentials, connect, joinAddress, reasonOf, unary } from '../core/rpc.ts';
import type { ClusterStatus } from '../proto/index.ts';
import { openTunnel, type Tunnel } from './tunnel.ts';

export interface CoordinatorPlace {
  host: string;
  port: number;
  /** On the loopback address of its host. */
  statusPort: number;
  credentials: Credentials;
}

/** Opens a TCP connection from the coordinator's host. It is absent where that is this machine. */
export type Dial = ((host: string, port: number) => Promise<Duplex>) | undefined;

const ANSWER_TIMEOUT_MS = 30_000;

/** The way to a running coordinator. Its tunnel outlives any one SSH connection. */
export class CoordinatorLink {
  readonly credentials: Credentials;
  /** Where the nodes reach it. */
  readonly peerAddress: string;
  /** Where this process reaches it. */
  readonly address: string;
  private readonly service: Client<'Cluster'>;
  private asked?: Promise<ClusterStatus>;

  private constructor(
    readonly place: CoordinatorPlace,
    private readonly tunnel: Tunnel | undefined,
  ) {
    this.credentials = place.credentials;
    this.peerAddress = joinAddress(place.host, place.port);
    this.address = tunnel ? joinAddress('127.0.0.1', tunnel.port) : this.peerAddress;
    this.service = connect('Cluster', this.address, this.credentials);
  }

  static async open(place: CoordinatorPlace, dial: Dial): Promise<CoordinatorLink> {
    return new CoordinatorLink(place, dial && (await openTunnel(() => dial(place.host, place.port))));
  }

  /** Those who ask at the same time share one call. */
  status(): Promise<ClusterStatus> {
    const deadline = Date.now() + ANSWER_TIMEOUT_MS;
    this.asked ??= unary<ClusterStatus>((done) => this.service.Describe({}, { deadline }, done))
      .catch((error) => this.fail(error))
      .finally(() => {
        this.asked = undefined;
      });
    return this.asked;
  }

  async drain(ids: string[]): Promise<void> {
    await unary((done) => this.service.Drain({ ids }, done)).catch((error) => this.fail(error));
  }

  close(): void {
    this.service.close();
    this.tunnel?.close();
  }

  private fail(error: unknown): never {
    const reason = reasonOf(this.tunnel?.failure ?? error);
    const advice = /prohibited/.test(reason) ? ' Its sshd must have AllowTcpForwarding on.' : '';
    throw new RookeryError(`The coordinator at ${this.peerAddress} does not answer: ${reason}${advice}`);
  }
}
