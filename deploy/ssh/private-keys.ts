import { createPrivateKey, type KeyObject } from 'node:crypto';
import { readFileSync } from 'node:fs';
import ssh2, { type ParsedKey } from 'ssh2';
import { InputError, messageOf } from '../../core/errors.ts';
import type { Dialogue } from '../dialogue.ts';

const PASSPHRASE_ATTEMPTS = 3;
const PKCS8 = /-----BEGIN (ENCRYPTED )?PRIVATE KEY-----/;

/** So that a passphrase is asked for once, however many hosts take the key. */
const unlocked = new Map<string, Promise<ParsedKey>>();

function sshStrings(...values: (string | Buffer)[]): Buffer {
  const parts = values.flatMap((value) => {
    const length = Buffer.alloc(4);
    length.writeUInt32BE(value.length);
    return [length, Buffer.from(value)];
  });
  return Buffer.concat(parts);
}

/** An Ed25519 key as OpenSSH stores it (PROTOCOL.key), which `node:crypto` cannot write. */
export function toOpenSsh(key: KeyObject): string {
  const { d = '', x = '' } = key.export({ format: 'jwk' });
  const [seed, point] = [d, x].map((part) => Buffer.from(part, 'base64url'));
  const checkNumbers = Buffer.alloc(8);
  const secret = Buffer.concat([checkNumbers, sshStrings('ssh-ed25519', point, Buffer.concat([seed, point]), '')]);
  const padding = Buffer.from([1, 2, 3, 4, 5, 6, 7]).subarray(0, -secret.length & 7);
  const keyCount = Buffer.from([0, 0, 0, 1]);
  const body = Buffer.concat([
    Buffer.from('openssh-key-v1\0'),
    sshStrings('none', 'none', ''),
    keyCount,
    sshStrings(sshStrings('ssh-ed25519', point), Buffer.concat([secret, padding])),
  ]);
  const lines = body.toString('base64').replace(/.{1,70}/g, '$&\n');
  return `-----BEGIN OPENSSH PRIVATE KEY-----\n${lines}-----END OPENSSH PRIVATE KEY-----\n`;
}

/** ssh2 does not read PKCS#8. */
function fromPkcs8(text: string, passphrase: string | undefined): string {
  const key = createPrivateKey({ key: text, passphrase: passphrase ?? '' });
  if (key.asymmetricKeyType === 'ed25519') return toOpenSsh(key);
  return key.export({ format: 'pem', type: key.asymmetricKeyType === 'rsa' ? 'pkcs1' : 'sec1' }).toString();
}

/** Reads a private key. It is undefined if a passphrase is needed and this is not it. */
export function readPrivateKey(file: string, passphrase?: string): ParsedKey | undefined {
  let text = '';
  try {
    text = `${readFileSync(file, 'utf8').trim().replaceAll('\r', '')}\n`;
    const key = PKCS8.test(text)
      ? ssh2.utils.parseKey(fromPkcs8(text, passphrase))
      : ssh2.utils.parseKey(text, passphrase);
    if (key instanceof Error) throw key;
    if (!key.isPrivateKey()) throw new Error('it is a public key. Name the file without ".pub"');
    return key;
  } catch (error) {
    if (text.includes('ENCRYPTED') || /passphrase/i.test(messageOf(error))) return undefined;
    throw new InputError(`Cannot use ${file} as a private key: ${messageOf(error)}.`);
  }
}

async function askToUnlock(file: string, dialogue: Dialogue): Promise<ParsedKey> {
  for (let attempt = 1; ; attempt++) {
    const passphrase = attempt > PASSPHRASE_ATTEMPTS ? undefined : await dialogue.passphrase(file, attempt);
    if (passphrase === undefined) {
      const trouble = attempt === 1 ? `${file} needs a passphrase` : `The passphrase for ${file} is wrong`;
      throw new InputError(`${trouble}. Add the key to an agent with ssh-add, or set ROOKERY_SSH_PASSPHRASE.`);
    }
    const key = readPrivateKey(file, passphrase);
    if (key) return key;
  }
}

export function unlockPrivateKey(file: string, dialogue: Dialogue): Promise<ParsedKey> {
  const key = unlocked.get(file) ?? askToUnlock(file, dialogue);
  unlocked.set(file, key);
  key.catch(() => unlocked.delete(file));
  return key;
}
