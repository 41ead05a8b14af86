/** Logs in to a host, trying until a deadline, and says at which step it failed. */
import { once } from 'node:events';
import { connect as connectTcp } from 'node:net';
import type { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import ssh2, { type AnyAuthMethod, type Client, type ParsedKey, type ServerHostKeyAlgorithm } from 'ssh2';
import { messageOf, RookeryError } from '../../core/errors.ts';
import type { Dialogue } from '../dialogue.ts';
import type { Endpoint } from './endpoint.ts';
import type { HostKeys } from './host-keys.ts';
import { readPrivateKey, unlockPrivateKey } from './private-keys.ts';

export interface ConnectOptions {
  hostKeys: HostKeys;
  dialogue: Dialogue;
  timeoutMs: number;
  /** A new instance runs sshd a moment before it has the user's key. */
  isBooting?: boolean;
}

type Step = 'name' | 'route' | 'port' | 'banner' | 'host key' | 'login';

const RETRY_MS = 500;
const TCP_TIMEOUT_MS = 5000;
const HANDSHAKE_TIMEOUT_MS = 30_000;
const KEY_ARRIVAL_MS = 60_000;
const KEEPALIVE_MS = 5000;
const HOST_KEY_ALGORITHMS: ServerHostKeyAlgorithm[] = [
  'ssh-ed25519',
  'ecdsa-sha2-nistp256',
  'ecdsa-sha2-nistp384',
  'ecdsa-sha2-nistp521',
  'rsa-sha2-512',
  'rsa-sha2-256',
  'ssh-rsa',
];

class ConnectError extends RookeryError {
  constructor(
    readonly step: Step,
    { user, host, port }: Endpoint,
    reason: string,
  ) {
    super(`Cannot connect to ${user}@${host}:${port}: ${reason}`);
  }
}

export function forwardOut(client: Client, host: string, port: number): Promise<Duplex> {
  return new Promise((resolve, reject) => {
    client.forwardOut('127.0.0.1', 0, host, port, (error, stream) => (error ? reject(error) : resolve(stream)));
  });
}

async function openSocket(endpoint: Endpoint, jump: Client | undefined, timeoutMs: number): Promise<Duplex> {
  const { host, port } = endpoint;
  const signal = AbortSignal.timeout(Math.min(timeoutMs, TCP_TIMEOUT_MS));
  const socket = jump ? undefined : connectTcp({ host, port, noDelay: true });
  try {
    const opened = jump ? forwardOut(jump, host, port) : once(socket as Duplex, 'connect').then(() => socket as Duplex);
    return await Promise.race([opened, once(signal, 'abort').then(() => Promise.reject(new Error('no answer')))]);
  } catch (error) {
    socket?.destroy();
    const { code = messageOf(error) } = error as NodeJS.ErrnoException;
    if (/ENOTFOUND|EAI_AGAIN|not known/.test(code))
      throw new ConnectError('name', endpoint, 'the host name is unknown. Check its spelling.');
    if (/refused/i.test(code))
      throw new ConnectError('port', endpoint, `the host refuses port ${port}. Is sshd running, and on that port?`);
    const from = jump ? ' from the jump host' : '';
    throw new ConnectError('route', endpoint, `the host is unreachable${from} (${code}). Is it on, and open to you?`);
  }
}

function handshake(endpoint: Endpoint, sock: Duplex, keys: ParsedKey[], options: ConnectOptions): Promise<Client> {
  const { user: username, keyName, identityFiles } = endpoint;
  const agent = process.env.SSH_AUTH_SOCK;
  const methods: AnyAuthMethod[] = keys.map((key) => ({ type: 'publickey', username, key }));
  if (agent) methods.push({ type: 'agent', username, agent });
  const knownTypes = options.hostKeys.knownTypes(keyName);
  const isKnown = (algorithm: string): number => Number(knownTypes.includes(algorithm.replace(/^rsa-.*/, 'ssh-rsa')));
  const client = new ssh2.Client();
  return new Promise((resolve, reject) => {
    const fail = (step: Step, reason: string): void => {
      reject(new ConnectError(step, endpoint, reason));
      sock.destroy();
    };
    const unfinished = (reason: string): void =>
      fail(
        'banner',
        `the port is open, but no SSH greeting was completed (${reason}). Is it sshd, and has it started?`,
      );
    client.on('ready', () => resolve(client)).on('close', () => unfinished('the connection was closed'));
    client.on('error', (error) => {
      // ssh2 goes on to the next method when the agent fails.
      if (error.level === 'agent') return;
      if (error.level !== 'client-authentication' && !/authentication/i.test(error.message)) unfinished(error.message);
      else {
        const tried = [...identityFiles, ...(agent ? ["the agent's keys"] : [])].join(', ') || 'nothing, having no key';
        fail('login', `the login was refused. Rookery tried ${tried}. Check user and identity-file.`);
      }
    });
    client.connect({
      sock,
      username,
      authHandler: methods.length > 0 ? methods : [{ type: 'none', username }],
      readyTimeout: Math.min(options.timeoutMs, HANDSHAKE_TIMEOUT_MS),
      keepaliveInterval: KEEPALIVE_MS,
      keepaliveCountMax: 6,
      algorithms: { serverHostKey: HOST_KEY_ALGORITHMS.toSorted((a, b) => isKnown(b) - isKnown(a)) },
      // This must stay synchronous: ssh2 takes a promise for a yes.
      hostVerifier(key: Buffer): boolean {
        const refusal = options.hostKeys.refusal(keyName, key);
        if (refusal) fail('host key', refusal);
        return refusal === undefined;
      },
    });
  });
}

/** A locked key has no `key`. A file that is no private key is passed over, unless it is the chosen one. */
function readKeys({ identityFiles, chosenFile }: Endpoint): { file: string; key?: ParsedKey }[] {
  return identityFiles.flatMap((file) => {
    try {
      return { file, key: readPrivateKey(file) };
    } catch (error) {
      if (file === chosenFile) throw error;
      return [];
    }
  });
}

async function logIn(written: Endpoint, jump: Client | undefined, options: ConnectOptions): Promise<Client> {
  const read = readKeys(written);
  const endpoint = { ...written, identityFiles: read.map(({ file }) => file) };
  const keys = read.flatMap(({ key }) => key ?? []);
  const locked = read.flatMap(({ file, key }) => (key ? [] : file));
  const unlockNext = async (): Promise<unknown> =>
    keys.push(await unlockPrivateKey(locked.shift() as string, options.dialogue));
  // A passphrase is asked for only when nothing else will do.
  if (keys.length === 0 && locked.length > 0 && !process.env.SSH_AUTH_SOCK) await unlockNext();
  let deadline = Date.now() + options.timeoutMs;
  for (;;) {
    try {
      return await handshake(endpoint, await openSocket(endpoint, jump, options.timeoutMs), keys, options);
    } catch (error) {
      if (!(error instanceof ConnectError) || error.step === 'name' || error.step === 'host key') throw error;
      if (error.step === 'login') deadline = Math.min(deadline, options.isBooting ? Date.now() + KEY_ARRIVAL_MS : 0);
      const isLate = Date.now() + RETRY_MS >= deadline;
      // A booting host refuses every key at first, which is no reason to ask for the passphrase of an unrelated one.
      if (error.step === 'login' && locked.length > 0 && (isLate || locked[0] === endpoint.chosenFile)) {
        await unlockNext();
        deadline = Date.now() + options.timeoutMs;
        continue;
      }
      if (isLate) throw error;
      await sleep(RETRY_MS);
    }
  }
}

export async function connectSsh(endpoint: Endpoint, options: ConnectOptions): Promise<Client> {
  const jump = endpoint.jump && (await connectSsh(endpoint.jump, options));
  try {
    return (await logIn(endpoint, jump, options)).on('close', () => jump?.end());
  } catch (error) {
    jump?.end();
    throw error;
  }
}
