/** Where and how to log in to a host, by what was written for it and by `~/.ssh/config`. */
import { existsSync, readFileSync } from 'node:fs';
import { homedir, userInfo } from 'node:os';
import { join, resolve } from 'node:path';
import SshConfig from 'ssh-config';
import { globSync } from 'tinyglobby';
import { InputError, messageOf } from '../../core/errors.ts';
import { HOST_PATTERN } from './host-name.ts';

export interface Endpoint {
  host: string;
  port: number;
  user: string;
  /** Private keys to try, before those of the agent. */
  identityFiles: string[];
  /** The one among them that Rookery's own config names. The others may be meant for other hosts or programs. */
  chosenFile?: string;
  /** The name under which its host key is known. */
  keyName: string;
  jump?: Endpoint;
}

export interface LoginDefaults {
  user?: string;
  identityFile?: string;
  jumpHost?: string;
}

const USUAL_KEYS = ['id_ed25519', 'id_ecdsa', 'id_rsa'];
const MAX_NESTING = 8;

const sshFolder = (): string => join(homedir(), '.ssh');
const expandPath = (path: string): string => resolve(sshFolder(), path.replace(/^(~|%d)(?=\/)/, homedir()));

function textWithIncludes(file: string, depth = 0): string {
  if (!existsSync(file) || depth > MAX_NESTING) return '';
  return readFileSync(file, 'utf8').replace(/^[ \t]*include[ \t=]+(.*)$/gim, (_line, patterns: string) => {
    const files = globSync(patterns.trim().replaceAll('"', '').split(/\s+/).map(expandPath), { absolute: true });
    return files
      .sort()
      .map((included) => textWithIncludes(included, depth + 1))
      .join('\n');
  });
}

/** The settings for a host, under lower-case names. */
function settingsFor(alias: string): Record<string, string[] | undefined> {
  const file = join(sshFolder(), 'config');
  try {
    const settings = SshConfig.parse(textWithIncludes(file)).compute(alias, { ignoreCase: true });
    return Object.fromEntries(Object.entries(settings).map(([name, value]) => [name, [value].flat()]));
  } catch (error) {
    throw new InputError(`Cannot read ${file}: ${messageOf(error)}`);
  }
}

/** The last host of a chain such as `first,second`, reached through those before it. */
function resolveJump(chain: string, defaults: LoginDefaults, depth: number): Endpoint | undefined {
  if (chain === 'none') return undefined;
  if (depth > MAX_NESTING) throw new InputError(`The jump hosts of ${chain} lead in a circle. Check ~/.ssh/config.`);
  const hops = chain.split(',');
  const jumpHost = hops.slice(0, -1).join(',') || undefined;
  return resolveEndpoint(hops[hops.length - 1], { ...defaults, jumpHost }, depth + 1);
}

export function resolveEndpoint(written: string, defaults: LoginDefaults, depth = 0): Endpoint {
  const [, writtenUser, name, address, writtenPort] = HOST_PATTERN.exec(written) ?? [];
  const alias = name ?? address;
  if (!alias) throw new InputError(`"${written}" is not a host. Write a.example.org or admin@b.example.org:2222.`);
  const settings = settingsFor(alias);
  const host = settings.hostname?.[0].replaceAll('%h', alias) ?? alias;
  const port = Number(writtenPort ?? settings.port?.[0] ?? 22);
  if (!(port >= 1 && port <= 65_535)) throw new InputError(`${written} has no valid port.`);
  const jumpChain = defaults.jumpHost ?? settings.proxyjump?.[0];
  if (!jumpChain && settings.proxycommand && settings.proxycommand[0] !== 'none')
    throw new InputError(`~/.ssh/config reaches ${alias} by ProxyCommand, which Rookery does not run. Use ProxyJump.`);
  const named = [defaults.identityFile ?? [], (settings.identityfile ?? []).map(expandPath)].flat();
  const isOwnJump = depth > 0 && jumpChain === written;
  return {
    host,
    port,
    user: writtenUser ?? settings.user?.[0] ?? defaults.user ?? userInfo().username,
    identityFiles: (named.length > 0 ? named : USUAL_KEYS.map(expandPath)).filter((file) => existsSync(file)),
    chosenFile: defaults.identityFile,
    keyName: settings.hostkeyalias?.[0] ?? (port === 22 ? host : `[${host}]:${port}`),
    jump: jumpChain && !isOwnJump ? resolveJump(jumpChain, defaults, depth) : undefined,
  };
}
