/** The life of one cluster on three hosts with OpenSSH and no shared disk. The tests run in order. */
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { createReadStream, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { until } from '../support/cli.ts';
import { GATED_JOB, GATED_RESULT, LINKS, SHORTEST_PATH } from '../support/cluster-jobs.ts';
import { canMakeHosts, sshConfig, type TestHost, TestNetwork, USER } from '../support/hosts.ts';

describe.skipIf(!canMakeHosts)('a cluster on SSH hosts', () => {
  let network: TestNetwork;
  let head: TestHost;
  let bare: TestHost;
  let spare: TestHost;
  let launch: object;
  const states = async () => (await network.json('describe demo')).workers.map(({ host, state }) => `${host} ${state}`);
  const alive = (...hosts) => hosts.map(({ address }) => `${address} alive`);
  const onLaptop = (name) => readFileSync(join(network.home, name), 'utf8');
  const daemonFile = (host, name) => host.home(`.rookery/demo/${host.address}/daemons/${name}`);
  const isWorking = (host) => existsSync(host.file('tmp/working'));
  const openGates = (...hosts) => hosts.map((host) => writeFileSync(host.file('tmp/go'), ''));
  const closeGates = () =>
    network.hosts.map((host) => ['go', 'working'].map((name) => rmSync(host.file(`tmp/${name}`), { force: true })));

  beforeAll(async () => {
    network = await TestNetwork.start();
    [head, bare, spare] = await Promise.all([
      network.addHost(),
      network.addHost({ hasNode: false }),
      network.addHost(),
    ]);
    const archive = join(network.folder, 'node.tar.gz');
    const packing = ['-I', 'gzip -1', '-cf', archive, '--transform', 's,.*,node-test/bin/node,'];
    execFileSync('tar', [...packing, '-C', dirname(process.execPath), basename(process.execPath)]);
    const port = await network.serve((_request, response) => createReadStream(archive).pipe(response));
    launch = {
      // The hosts cannot reach the laptop's loopback, so the archive must come by SFTP.
      'node-download': {
        source: `http://127.0.0.1:${port}/node-{v}-{arch}.tar.gz`,
        sha256: createHash('sha256').update(readFileSync(archive)).digest('hex'),
      },
      'scratch-folder': '/mnt',
      'worker-slots': 1,
      'copy-files': [{ from: 'greeting.txt', to: '~/notes/' }],
      'run-commands': ['cat notes/greeting.txt >>notes/ran'],
      environment: { Greeting_Name: 'a secret value' },
    };
    network.write('conf.yaml', sshConfig(head, [head, bare], { launch }));
    network.write('greeting.txt', 'hello\n');
    network.write('links.txt', LINKS);
    network.write('gated.ts', GATED_JOB);
  });
  afterAll(() => network?.close());

  test('launch sets up every host, bringing Node where there is none, and can be repeated', async () => {
    const { stdout, stderr } = await network.rookery('launch demo');
    expect(stdout).toContain(`master: ${head.address}`);
    expect(stderr.match(/^.*(?=: installing Node)/gm)).toEqual([bare.address]);
    const first = await network.json('describe demo');
    expect(first).toMatchObject({ name: 'demo', state: 'running', coordinator: { host: head.address } });
    expect(await states()).toEqual(alive(head, bare));
    expect(bare.processes().find(({ pid }) => pid === first.workers[1].pid).command).toMatch(
      /runtime\/bin\/node .*worker/,
    );
    expect(await network.json('launch demo')).toEqual(first);
    for (const host of [head, bare]) expect(readFileSync(host.home('notes/ran'), 'utf8')).toBe('hello\n');
  });

  test("gRPC needs TLS with the cluster's certificate, and secrets stay in private files", async () => {
    const { credentials } = JSON.parse(readFileSync(daemonFile(head, 'coordinator/spec.json'), 'utf8')).config;
    network.write('cluster.pem', credentials.tls.certificate);
    for (const host of [head, bare]) {
      const ports = (await host.run(`ss -Hltn src ${host.address}`)).match(/(?<=\d:)\d+/g);
      expect(ports).toHaveLength(host === head ? 2 : 1);
      for (const port of ports) {
        const curl = (options) => `curl -s -o /dev/null --connect-to ::${host.address}: ${options}:${port} || echo $?`;
        expect(await network.onLaptop(curl('--cacert cluster.pem https://rookery-cluster'))).toBe('');
        expect(await network.onLaptop(curl('--http2-prior-knowledge http://rookery-cluster'))).not.toBe('');
      }
      const visible = JSON.stringify(host.processes()) + readFileSync(daemonFile(host, 'worker/daemon.log'), 'utf8');
      for (const secret of [credentials.secret, 'a secret value']) expect(visible).not.toContain(secret);
      expect(statSync(daemonFile(host, 'worker/spec.json')).mode & 0o077).toBe(0);
    }
  });

  test('a search on a local file, which is sent once', async () => {
    const search =
      'submit path --cluster demo --links links.txt --from 1 --to 5000 --split-size 8KB --json --out found';
    const first = await network.rookery(search);
    expect(JSON.parse(first.stdout)).toMatchObject(SHORTEST_PATH);
    expect(JSON.parse(onLaptop('found/result.json'))).toMatchObject(SHORTEST_PATH);
    expect(first.stderr).toContain('Sending links.txt');
    expect((await network.rookery(search)).stderr).not.toContain('Sending');
  });

  test('a job gets the paths that it names as it runs, and what it saves comes back', async () => {
    const lines = Array.from({ length: 900_000 }, (_, index) => `line ${index}\n`);
    network.write('data/big one.txt', lines.join(''));
    network.write('data/empty.txt', '');
    network.write(
      'paths.ts',
      `export default async (ctx, [absolute]) => {
        const all = ctx.textFile('data/*.txt');
        await all.filter((line) => line.endsWith('99999')).saveAsTextFile('saved');
        const missing = await ctx.textFile('absent.txt').count().catch((error) => error.message);
        const counts = await Promise.all([all, ctx.textFile('saved'), ctx.textFile(absolute)].map((each) => each.count()));
        return { counts, missing, greeting: await ctx.parallelize([0]).map(() => process.env.Greeting_Name).collect() };
      };`,
    );
    expect(await network.json('submit paths.ts --cluster demo', '--', join(network.home, 'data'))).toEqual({
      counts: [900_000, 9, 900_000],
      missing: expect.stringContaining('There is no file or folder absent.txt'),
      greeting: ['a secret value'],
    });
    const parts = readdirSync(join(network.home, 'saved')).filter((name) => name.startsWith('part'));
    expect(parts.map((name) => onLaptop(`saved/${name}`)).join('')).toBe(
      lines.filter((line) => /99999\n/.test(line)).join(''),
    );
    expect(await network.failure('submit paths.ts --cluster demo')).toMatch(/saved exists already/);
  });

  test('a job outlives dropped connections, takes on a new worker, and lets another drain', async () => {
    const job = network.startCli('submit gated.ts --cluster demo --json'.split(' '));
    await until(() => isWorking(head) && isWorking(bare) && job.output.stderr.includes('before'), 'tasks to run');
    const sessions = head.processes().filter(({ command }) => command.startsWith('sshd'));
    await head.run(`kill -9 ${sessions.map(({ pid }) => pid).join(' ')}`);

    network.write('conf.yaml', sshConfig(head, [head, bare, spare], { launch }));
    await network.rookery('add-slaves demo --num-slaves 1');
    await until(() => isWorking(spare), 'the new worker to get a task');
    const removal = network.rookery(`remove-workers demo --host ${bare.address} -y`);
    await until(async () => (await states()).includes(`${bare.address} draining`), 'the worker to drain');
    openGates(bare);
    await removal;
    expect(await states()).toEqual(alive(head, spare));

    openGates(head, spare);
    const { code, stdout, stderr } = await job.ended;
    expect([code, JSON.parse(stdout)]).toEqual([0, GATED_RESULT]);
    expect(stderr).toContain('Reconnecting');
    expect(stderr.match(/^(before|after|Warning.*)$/gm)).toEqual(['before', 'after']);
    closeGates();
    expect(bare.leftovers()).toEqual(['notes']);
  });

  test('detached jobs are listed, cancelled and collected', async () => {
    const id = (await network.rookery('submit gated.ts --cluster demo --detach')).stdout.trim();
    await until(() => isWorking(head), 'tasks to run');
    expect((await network.json('jobs demo'))[0]).toMatchObject({ id, name: 'gated.ts', state: 'running' });
    expect((await network.rookery(`logs demo ${id}`)).stdout).toBe('before\n');
    await network.rookery(`cancel demo ${id}`);
    expect(await network.failure(`result demo ${id}`)).toContain('cancelled');
    closeGates();

    network.write('count.ts', "export default (ctx, [path = 'links.txt']) => ctx.textFile(path).count();");
    const counting = await network.json('submit count.ts --cluster demo --detach --out counted', '--', 'data');
    expect(await network.json(`result demo ${counting.id} --out counted`)).toBe(900_000);
    expect(onLaptop('counted/result.json')).toBe('900000\n');
    const unsent = await network.json('submit count.ts --cluster demo --detach');
    expect(await network.failure(`result demo ${unsent.id}`)).toContain("Name the path among the job's arguments");
  });

  test('run-command, copy-file, login and ui reach the hosts', async () => {
    const odd = "notes/it's $(odd).txt";
    await network.rookery('copy-file demo greeting.txt', odd);
    const { stdout } = await network.rookery('run-command demo -- cat', odd);
    expect(stdout.trim().split('\n').sort()).toEqual([head, spare].map(({ address }) => `[${address}] hello`));
    expect(await network.failure('run-command demo --master-only false')).toContain(`[${head.address}] exit code 1`);

    const login = network.startCli(['login', 'demo']);
    login.child.stdin.end('id -un; exit 7\n');
    expect(await login.ended).toMatchObject({ code: 7, stdout: expect.stringContaining(USER) });

    const ui = network.startCli(['ui', 'demo']);
    await until(() => ui.output.stderr.includes('Ctrl-C'), 'the tunnel');
    expect(ui.output.stdout).toBe('http://127.0.0.1:4040\n');
    const workers = JSON.parse(await network.onLaptop('curl -s http://127.0.0.1:4040/api/v1/workers'));
    expect(workers.filter(({ state }) => state === 'alive')).toHaveLength(2);
    ui.child.kill('SIGINT');
    expect((await ui.ended).code).toBe(0);
  });

  test('daemons come back after a crash', async () => {
    const { coordinator, workers } = await network.json('describe demo');
    await Promise.all([head.run(`kill -9 ${coordinator.pid}`), spare.run(`kill -9 ${workers[1].pid}`)]);
    await until(async () => String(await states()) === String(alive(head, spare)), 'the workers to join again');
    expect((await network.json('describe demo')).coordinator.pid).not.toBe(coordinator.pid);
    expect(readFileSync(daemonFile(spare, 'worker/daemon.log'), 'utf8')).toContain('The worker was killed by SIGKILL.');
  });

  test('stop ends every process, and start brings back the cluster with its history', async () => {
    const [, { id }] = await network.json('jobs demo');
    expect(await network.failure('stop demo')).toContain('--assume-yes');
    await network.rookery('stop demo -y');
    for (const host of [head, spare])
      expect(host.leftovers()).toEqual(['.rookery', 'notes', `rookery-demo-${host.address}`]);
    expect((await network.json('describe demo')).state).toBe('stopped');
    expect(await network.failure('submit count.ts --cluster demo')).toContain('rookery start demo');
    await network.rookery('start demo');
    expect(await states()).toEqual(alive(head, spare));
    expect(await network.json(`result demo ${id}`)).toBe(900_000);
  });

  test('destroy leaves no process and no file, even from a machine that has lost its record', async () => {
    await network.rookery('run-command demo -- rm -r notes');
    rmSync(bare.home('notes'), { recursive: true });
    rmSync(network.env.ROOKERY_HOME, { recursive: true });
    await network.rookery('--config conf.yaml destroy demo -y');
    for (const host of network.hosts) expect(host.leftovers()).toEqual([]);
    expect(readdirSync(join(network.env.ROOKERY_HOME, 'clusters'))).toEqual([]);
  });
});
