/** gRPC clients and servers for the services of proto/, with the cluster's credentials on every call. */
import { createHash, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import type { Writable } from 'node:stream';
import * as grpc from '@grpc/grpc-js';
import { type Clients, SERVICES } from '../proto/index.ts';
import { ConnectionLostError, messageOf, RookeryError } from './errors.ts';
import { MIB } from './sizes.ts';

/** What a process must know to take part in a cluster. */
export interface Credentials {
  secret: string;
  /** The cluster's own self-signed certificate, in PEM. Only a cluster on loopback goes without. */
  tls?: { certificate: string; privateKey: string };
}

/** The name in every cluster's certificate. Trust rests on the certificate itself, since addresses change. */
export const CERTIFICATE_NAME = 'rookery-cluster';

/** Bulk data is cut into messages of this size, well under gRPC's limit of 4 MiB. */
export const CHUNK_BYTES = MIB;

/**
 * A thread that runs a job's code can neither answer a ping nor read the answer for as long as that code is busy. So
 * servers, and the clients on such threads, wait as long as a timer can. Pings still let TCP find a host that has gone.
 */
const PATIENT: grpc.ChannelOptions = { 'grpc.keepalive_timeout_ms': 2 ** 31 - 1 };
const CALLED_BESIDE_JOB_CODE: string[] = ['Drivers', 'Files'];

const SHARED_OPTIONS: grpc.ChannelOptions = {
  'grpc.keepalive_time_ms': 10_000,
  'grpc.enable_channelz': 0,
  'grpc.max_receive_message_length': 64 * MIB,
};

const CLIENT_OPTIONS: grpc.ChannelOptions = {
  ...SHARED_OPTIONS,
  'grpc.keepalive_timeout_ms': 20_000,
  'grpc.enable_http_proxy': 0,
  'grpc.enable_retries': 0,
  'grpc.service_config_disable_resolution': 1,
  'grpc.initial_reconnect_backoff_ms': 100,
  'grpc.max_reconnect_backoff_ms': 2_000,
  'grpc-node.flow_control_window': 16 * MIB,
  'grpc-node.max_session_memory': Number.MAX_SAFE_INTEGER,
};

const BROKEN_CONNECTION = [grpc.status.UNAVAILABLE, grpc.status.CANCELLED, grpc.status.INTERNAL];

type ServiceName = keyof Clients;
export type Client<Name extends ServiceName> = Clients[Name];

export function joinAddress(host: string, port: number): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

/** Clients of one address share a connection. One with `isPrivate` has its own, which ends when the client is closed. */
export function connect<Name extends ServiceName>(
  name: Name,
  address: string,
  credentials: Credentials,
  { isPrivate = false } = {},
): Client<Name> {
  const presentSecret: grpc.Interceptor = (options, nextCall) =>
    new grpc.InterceptingCall(nextCall(options), {
      start(metadata, listener, next) {
        metadata.set('authorization', `Bearer ${credentials.secret}`);
        next(metadata, listener);
      },
    });
  const options = {
    ...CLIENT_OPTIONS,
    ...(CALLED_BESIDE_JOB_CODE.includes(name) ? PATIENT : {}),
    'grpc.use_local_subchannel_pool': Number(isPrivate),
    interceptors: [presentSecret],
  };
  const type = grpc.makeClientConstructor(SERVICES[name], name) as unknown as new (
    ...args: ConstructorParameters<typeof grpc.Client>
  ) => Client<Name>;
  if (!credentials.tls) return new type(address, grpc.credentials.createInsecure(), options);
  const trust = grpc.credentials.createSsl(Buffer.from(credentials.tls.certificate));
  const named = { ...options, 'grpc.ssl_target_name_override': CERTIFICATE_NAME };
  return new type(address, trust, named);
}

function serverCredentials({ tls }: Credentials): grpc.ServerCredentials {
  if (!tls) return grpc.ServerCredentials.createInsecure();
  const pair = { cert_chain: Buffer.from(tls.certificate), private_key: Buffer.from(tls.privateKey) };
  return grpc.ServerCredentials.createSsl(null, [pair]);
}

/** Refuses a call before any of its messages is read, unless it carries the secret. */
function demandSecret(secret: string): grpc.ServerInterceptor {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  const wanted = digest(`Bearer ${secret}`);
  return (_method, call) =>
    new grpc.ServerInterceptingCall(call, {
      start: (next) =>
        next({
          onReceiveMetadata(metadata, accept) {
            if (timingSafeEqual(digest(String(metadata.get('authorization')[0])), wanted)) accept(metadata);
            else
              call.sendStatus({
                code: grpc.status.UNAUTHENTICATED,
                details: "The cluster's secret is missing or wrong.",
              });
          },
        }),
    });
}

/** Starts a server. Port 0 takes any free one. */
export async function serve(
  handlers: Partial<Record<ServiceName, grpc.UntypedServiceImplementation>>,
  { host, port }: { host: string; port: number },
  credentials: Credentials,
): Promise<{ server: grpc.Server; port: number }> {
  const server = new grpc.Server({ ...SHARED_OPTIONS, ...PATIENT, interceptors: [demandSecret(credentials.secret)] });
  for (const [name, handler] of Object.entries(handlers)) server.addService(SERVICES[name as ServiceName], handler);
  return new Promise((resolve, reject) => {
    server.bindAsync(joinAddress(host, port), serverCredentials(credentials), (error, boundPort) => {
      if (error) reject(new RookeryError(`Cannot listen on ${joinAddress(host, port)}: ${error.message}`));
      else resolve({ server, port: boundPort });
    });
  });
}

/** Writes messages to a stream no faster than it takes them. Stops early if the stream closes. */
export async function writeAll<T>(stream: Writable, messages: Iterable<T> | AsyncIterable<T>): Promise<void> {
  const closed = new AbortController();
  stream.once('close', () => closed.abort());
  for await (const message of messages) {
    if (stream.destroyed) return;
    if (!stream.write(message)) await once(stream, 'drain', closed).catch(() => undefined);
  }
}

/** Answers a server-streaming call with messages, or with the error that producing them throws. */
export function answerWith<T>(call: Writable, produce: () => Iterable<T> | AsyncIterable<T>): void {
  (async () => writeAll(call, produce()))().then(
    () => call.end(),
    (error) => call.emit('error', refusalOf(error)),
  );
}

/** The handler of a unary call, which answers with what a function returns or throws. */
export function answering<Request>(answer: (request: Request) => unknown): grpc.handleUnaryCall<Request, unknown> {
  return async (call, reply) => {
    try {
      reply(null, (await answer(call.request)) ?? {});
    } catch (error) {
      reply(refusalOf(error));
    }
  };
}

/** A unary call as a promise. */
export function unary<Reply>(call: (done: grpc.requestCallback<Reply>) => void): Promise<Reply> {
  return new Promise((resolve, reject) => call((error, reply) => (error ? reject(error) : resolve(reply as Reply))));
}

/** An error as the status of a call. */
export function refusalOf(error: unknown): Partial<grpc.StatusObject> {
  return { code: grpc.status.FAILED_PRECONDITION, details: messageOf(error) };
}

/** What went wrong with a call, without gRPC's prefix. */
export function reasonOf(error: unknown): string {
  return (error as Partial<grpc.ServiceError>).details ?? messageOf(error);
}

/** A failed call to the coordinator as an error: its refusal, or a broken connection. */
export function callFailure(error: unknown): RookeryError {
  const { code } = error as Partial<grpc.ServiceError>;
  if (code === grpc.status.FAILED_PRECONDITION) return new RookeryError(reasonOf(error));
  const isBroken = code === undefined || BROKEN_CONNECTION.includes(code);
  return new (isBroken ? ConnectionLostError : RookeryError)(`The coordinator did not answer: ${reasonOf(error)}`);
}

export function* inChunks(bytes: Uint8Array): Generator<Uint8Array> {
  for (let start = 0; start < bytes.length; start += CHUNK_BYTES) yield bytes.subarray(start, start + CHUNK_BYTES);
}
