/** Launching on 8 SSH hosts against launching on 1. The hosts are namespaces that share this machine's cores. */
import type { Benchmark, Sample } from '../benchmark.ts';

const HOSTS = 8;
/** Tests are not type-checked, so their support code is loaded by name. */
const HOSTS_MODULE = '../../test/support/hosts.ts';

const launch: Benchmark<boolean> = {
  name: 'launch-8-hosts',
  peer: 'launch on 1 host',
  runs: 5,
  async prepare() {
    const { TestNetwork, sshConfig } = await import(HOSTS_MODULE);
    const network = await TestNetwork.start();
    for (let count = 0; count < HOSTS; count++) await network.addHost();

    async function timeLaunch(count: number): Promise<Sample<boolean>> {
      const hosts = network.hosts.slice(0, count);
      network.write('conf.yaml', sshConfig(hosts[0], hosts));
      const start = performance.now();
      const { workers } = await network.json('launch bench');
      const seconds = (performance.now() - start) / 1000;
      await network.rookery('destroy bench -y');
      const alive = workers.filter(({ state }: { state: string }) => state === 'alive').length;
      if (alive !== count) throw new Error(`${alive} of ${count} workers joined`);
      return { seconds, answer: true };
    }

    // The first launch also packs the bundle.
    await timeLaunch(1);
    return { ours: () => timeLaunch(HOSTS), theirs: () => timeLaunch(1), cleanUp: () => network.close() };
  },
};

/** Test hosts need Linux and root. */
export default process.platform === 'linux' && process.getuid?.() === 0 ? [launch] : [];
