/** Brings an Apache archive to the nodes, and unpacks it as `SERVICE/home` in Rookery's folder. */
import { createHash } from 'node:crypto';
import { existsSync, rmSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { InputError, messageOf, RookeryError } from '../../core/errors.ts';
import { rookeryHome } from '../../core/rookery-home.ts';
import { withoutQuery } from '../../storage/web-store.ts';
import type { Distribution } from '../config/schema.ts';
import type { Archive } from '../node/bundle.ts';
import { downloadAny } from '../node/download.ts';
import type { ReadyNode } from '../node/set-up.ts';
import { exportLines, indented, quote } from '../shell.ts';
import { checksumOf, upload } from '../upload.ts';
import type { Rollout } from './service.ts';

export interface Product {
  /** Its key under `services`, and the name of its folder. */
  name: string;
  title: string;
  /** A path that every built archive of it holds. */
  landmark: string;
}

const STAMP = '.rookery-source';

const digestOf = (text: string): string => createHash('sha256').update(text).digest('hex').slice(0, 16);

export class Installer {
  private fetched?: Promise<Archive>;
  private readonly sources: string[];
  private readonly isLocal: boolean;
  /** A signature in the query changes while the archive stays the same. */
  private readonly sourceId: string;
  /** Where this machine has the archive, if it needs it. */
  private readonly file: string;

  constructor(
    private readonly rollout: Rollout,
    private readonly product: Product,
    { sources, version }: Distribution,
  ) {
    this.sources = sources;
    this.isLocal = isAbsolute(sources[0]);
    this.sourceId = digestOf(`${version} ${sources[0].replace(/(?<=\.(tgz|gz|tar))\?.*/, '')}`);
    this.file = this.isLocal
      ? sources[0]
      : join(rookeryHome(), 'cache', `${product.name}-${this.sourceId}.${process.pid}`);
  }

  /** The stamps of the files that a node has, and of those that `ensure` would leave there. */
  async compare({ node }: ReadyNode): Promise<{ present: string; wanted: string }> {
    const { name, title } = this.product;
    const present = await node.run(
      `look for ${title}`,
      `mkdir -p ${node.word(name)}; cat ${node.word(name, 'home', STAMP)} 2>/dev/null || :`,
    );
    // Only `launch` looks at a local archive again, so a cluster starts without it.
    if (present.startsWith(this.sourceId) && !(this.isLocal && this.rollout.command === 'launch'))
      return { present, wanted: present };
    return { present, wanted: this.isLocal ? `${this.sourceId}-${(await this.archive()).sha256}` : this.sourceId };
  }

  /** Gives a stamp, which changes whenever the installed files do. */
  async ensure(ready: ReadyNode): Promise<string> {
    const { node } = ready;
    const { name, title, landmark } = this.product;
    const { present, wanted: stamp } = await this.compare(ready);
    if (present === stamp) return stamp;
    const shown = this.sources.map(withoutQuery).join(' or ');
    this.rollout.cluster.dialogue.say(`${node.machine.host}: installing ${title} from ${shown}`);
    await this.deliver(ready, node.path(name, 'archive'));
    await node.run(
      `unpack ${shown}, which must be a built ${title} as a .tar.gz`,
      `cd ${node.word(name)}
      trap 'rm -rf archive unpacked' EXIT
      rm -rf unpacked
      mkdir unpacked
      tar -xf archive -C unpacked
      for top in unpacked/* unpacked; do [ ! -e "$top/${landmark}" ] || break; done
      [ -e "$top/${landmark}" ] || { echo 'It holds no ${landmark}.' >&2; exit 1; }
      printf %s ${stamp} >"$top/${STAMP}"
      rm -rf home/${STAMP} home
      mv "$top" home`,
    );
    return stamp;
  }

  /** Removes what this machine has downloaded for the nodes. */
  close(): void {
    if (!this.isLocal) rmSync(this.file, { force: true });
  }

  /** The node's own link and instance profile come first. Failing those, the archive goes through this machine. */
  private async deliver({ node, programs }: ReadyNode, to: string): Promise<void> {
    let nodeFailure = '';
    if (!this.isLocal) {
      const { environment = {} } = this.rollout.cluster.record.config.launch;
      const order = quote(JSON.stringify({ sources: this.sources, file: to }));
      const downloader = `${quote(programs.nodeProgram)} ${quote(`${programs.bundleFolder}/downloader.js`)}`;
      try {
        await node.run('download it there', `${exportLines(environment)}printf %s ${order} | ${downloader}`);
        return;
      } catch (error) {
        nodeFailure = `${messageOf(error)}\nNor from this machine:\n`;
      }
    }
    const { file, sha256 } = await this.archive().catch((error) => {
      const { name, title } = this.product;
      throw new RookeryError(
        `Cannot get ${title}. Check version and download-source in services.${name}.\n` +
          nodeFailure +
          indented(messageOf(error)),
      );
    });
    await upload(node.shell, [{ from: file, to, sha256, mode: 0o600 }]);
  }

  private archive(): Promise<Archive> {
    this.fetched ??= this.fetch();
    return this.fetched;
  }

  private async fetch(): Promise<Archive> {
    const { file } = this;
    if (this.isLocal && !existsSync(file)) throw new InputError(`There is no archive ${file}.`);
    if (!this.isLocal) await downloadAny(this.sources, file);
    return { file, sha256: await checksumOf(file) };
  }
}
