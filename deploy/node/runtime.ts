/** Finds a Node program on a host, or brings one. */
import { createHash } from 'node:crypto';
import { createWriteStream, existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { messageOf, RookeryError } from '../../core/errors.ts';
import { rookeryHome } from '../../core/rookery-home.ts';
import type { LaunchConfig } from '../config/schema.ts';
import type { Dialogue } from '../dialogue.ts';
import { quote } from '../shell.ts';
import { CHECKSUM_FUNCTION, checksumOf, upload } from '../upload.ts';
import type { Archive } from './bundle.ts';
import type { Node } from './node.ts';

type Download = NonNullable<LaunchConfig['nodeDownload']>;

const OLDEST_USABLE = { major: 20, minor: 20 };
const PINNED_VERSION = '22.22.0';
const OFFICIAL: Download = {
  source: 'https://nodejs.org/dist/v{v}/node-v{v}-linux-{arch}.tar.gz',
  sha256: [
    'c33c39ed9c80deddde77c960d00119918b9e352426fd604ba41638d6526a4744', // x64
    '25ba95dfb96871fa2ef977f11f95ea90818c8fa15c0f2110771db08d4ba423be', // arm64
  ],
};
const ARCHITECTURES: Record<string, string> = { x86_64: 'x64', aarch64: 'arm64', arm64: 'arm64' };

function isUsable(version: string): boolean {
  const [major, minor] = version.slice(1).split('.').map(Number);
  return major > OLDEST_USABLE.major || (major === OLDEST_USABLE.major && minor >= OLDEST_USABLE.minor);
}

async function fetchVerified(address: string, checksums: string[]): Promise<Archive> {
  const file = join(rookeryHome(), 'cache', `node-${createHash('sha256').update(address).digest('hex')}.tar.gz`);
  const cached = existsSync(file) ? await checksumOf(file) : '';
  if (checksums.includes(cached)) return { file, sha256: cached };
  const partial = `${file}.${process.pid}.partial`;
  mkdirSync(dirname(file), { recursive: true });
  try {
    const { ok, status, body } = await fetch(address);
    if (!ok || !body) throw new Error(`the server answered ${status}`);
    await pipeline(body as AsyncIterable<Uint8Array>, createWriteStream(partial));
    const sha256 = await checksumOf(partial);
    if (!checksums.includes(sha256)) throw new Error(`its checksum ${sha256} is not the pinned one`);
    renameSync(partial, file);
    return { file, sha256 };
  } catch (error) {
    throw new RookeryError(
      `Cannot get Node from ${address}: ${messageOf((error as Error).cause ?? error)}. ` +
        'Install Node 20.20 or later on the host, or set launch.node-download.',
    );
  } finally {
    rmSync(partial, { force: true });
  }
}

export class NodeRuntime {
  private readonly fetched = new Map<string, Promise<Archive>>();

  constructor(
    private readonly dialogue: Dialogue,
    private readonly download: Download = OFFICIAL,
  ) {}

  /** The path of a usable Node program on a host. */
  async ensure(node: Node): Promise<string> {
    if (node.machine.nodeProgram) return node.machine.nodeProgram;
    const own = node.path('runtime/bin/node');
    const listing = await node.run(
      'look for Node',
      `for program in ${quote(own)} "$(command -v node)"; do echo "$("$program" --version 2>/dev/null) $program"; done`,
    );
    for (const [, version, program] of listing.matchAll(/^(v\S+) (.+)$/gm)) if (isUsable(version)) return program;
    await this.install(node);
    return own;
  }

  private async install(node: Node): Promise<void> {
    const { system, processor } = node.facts;
    const architecture = ARCHITECTURES[processor];
    if (this.download === OFFICIAL && (system !== 'Linux' || !architecture))
      throw new RookeryError(
        `Rookery brings no Node for ${system} on ${processor}. Install Node 20.20 or later there.`,
      );
    const address = this.download.source
      .replaceAll('{v}', PINNED_VERSION)
      .replaceAll('{arch}', architecture ?? processor);
    this.dialogue.say(`${node.machine.host}: installing Node from ${address}`);
    const archive = node.word('runtime.tar.gz');
    // The host's own link is usually the faster one. Where it has none, the archive goes through this machine.
    const checksum = await node.run(
      'download Node',
      `${CHECKSUM_FUNCTION}
      if curl -fsL --connect-timeout 5 --speed-time 30 -o ${archive} ${quote(address)}; then checksum ${archive}; fi`,
    );
    if (!this.download.sha256.includes(checksum.trim())) {
      const fetched = this.fetched.get(address) ?? fetchVerified(address, this.download.sha256);
      this.fetched.set(address, fetched);
      const { file, sha256 } = await fetched;
      await upload(node.shell, [{ from: file, to: node.path('runtime.tar.gz'), sha256, mode: 0o600 }]);
    }
    await node.run(
      'run Node, whose official builds need glibc 2.28 or later',
      `cd ${node.word()}
      rm -rf runtime runtime.partial
      mkdir runtime.partial
      tar -xzf ${archive} -C runtime.partial --strip-components 1
      runtime.partial/bin/node --version
      mv runtime.partial runtime
      rm ${archive}`,
    );
  }
}
