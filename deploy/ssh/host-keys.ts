/** Checks host keys against `known_hosts`, and pins those that it does not list at first use. */
import { createHash, createHmac } from 'node:crypto';
import { appendFileSync, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';

interface KnownKey {
  type: string;
  key: string;
  isRevoked: boolean;
  origin: string;
}

function matchesPattern(pattern: string, name: string): boolean {
  const [, salt, hash] = /^\|1\|(.+)\|(.+)$/.exec(pattern) ?? [];
  if (hash) return createHmac('sha1', Buffer.from(salt, 'base64')).update(name).digest('base64') === hash;
  const escaped = pattern.replace(/[^\w*?]/g, '\\$&');
  return new RegExp(`^${escaped.replaceAll('*', '.*').replaceAll('?', '.')}$`, 'i').test(name);
}

function matchesList(list: string, name: string): boolean {
  const patterns = list.split(',');
  const isExcluded = patterns.some((pattern) => pattern.startsWith('!') && matchesPattern(pattern.slice(1), name));
  return !isExcluded && patterns.some((pattern) => matchesPattern(pattern, name));
}

function keysIn(file: string, name: string): KnownKey[] {
  const lines = existsSync(file) ? readFileSync(file, 'utf8').split('\n') : [];
  return lines.flatMap((line, index) => {
    const [, isRevoked, hosts, type, key] = /^\s*(@revoked\s+)?([^#@\s]\S*)\s+(\S+)\s+(\S+)/.exec(line) ?? [];
    if (!key || !matchesList(hosts, name)) return [];
    return { type, key, isRevoked: Boolean(isRevoked), origin: `${file}, line ${index + 1}` };
  });
}

export class HostKeys {
  constructor(private readonly pinFile: string) {}

  /** The types of key that are known for a host. It should be asked for one of them. */
  knownTypes(name: string): string[] {
    return this.known(name).flatMap(({ type, isRevoked }) => (isRevoked ? [] : type));
  }

  /** Says why a key is refused, or nothing if it is accepted. */
  refusal(name: string, key: Buffer): string | undefined {
    const known = this.known(name);
    const offered = key.toString('base64');
    const revoked = known.find((entry) => entry.isRevoked && entry.key === offered);
    if (revoked) return `its host key is revoked in ${revoked.origin}.`;
    const trusted = known.filter(({ isRevoked }) => !isRevoked);
    if (trusted.some((entry) => entry.key === offered)) return undefined;
    if (trusted.length > 0) {
      const fingerprint = createHash('sha256').update(key).digest('base64').replace(/=+$/, '');
      return (
        `its host key has changed, to SHA256:${fingerprint}. Someone may be intercepting the connection. ` +
        `If the host was reinstalled, delete ${trusted[0].origin}.`
      );
    }
    mkdirSync(dirname(this.pinFile), { recursive: true, mode: 0o700 });
    appendFileSync(this.pinFile, `${name} ${key.toString('latin1', 4, 4 + key.readUInt32BE())} ${offered}\n`);
    return undefined;
  }

  private known(name: string): KnownKey[] {
    const files = [join(homedir(), '.ssh/known_hosts'), '/etc/ssh/ssh_known_hosts', this.pinFile];
    return files.flatMap((file) => keysIn(file, name));
  }
}
