/** What needs no Java: the config of Spark and HDFS, and clusters that have neither. */
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, readdirSync, utimesSync } from 'node:fs';
import { createServer } from 'node:http';
import fc from 'fast-check';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { GIB } from '../../core/sizes.ts';
import { Cluster } from '../../deploy/cluster.ts';
import { readConfig } from '../../deploy/config/read-config.ts';
import { suitableJavas } from '../../deploy/config/services.ts';
import { LocalShell } from '../../deploy/local-shell.ts';
import { Node } from '../../deploy/node/node.ts';
import { newRecord } from '../../deploy/record.ts';
import { checkPrivate } from '../../deploy/services/addresses.ts';
import { Installer } from '../../deploy/services/installer.ts';
import { ensureJava } from '../../deploy/services/java.ts';
import { memoryShares } from '../../deploy/services/memory.ts';
import { NameNode } from '../../deploy/services/name-node.ts';
import { listApplications } from '../../deploy/services/spark-application-list.ts';
import * as library from '../../index.ts';
import { rookery } from '../support/cli.ts';
import { useFolder } from '../support/files.ts';

const folder = useFolder();
process.env.ROOKERY_HOME = folder.file('home');
const options = { cwd: folder.path, onLog: () => undefined };
afterAll(() => library.destroy('old', options).catch(() => undefined));

function read(content, overrides = {}) {
  folder.write('sub/conf.yaml', `provider: local\n${content}`);
  return readConfig({ config: 'sub/conf.yaml', cwd: folder.path, overrides });
}
const SPARK = { name: 'spark', title: 'Spark', landmark: 'bin/spark-class' };
const openNode = (name) =>
  Node.open(
    { host: 'here', address: '127.0.0.1', folder: folder.file(name), open: async () => new LocalShell() },
    false,
  );
const servicesOf = (content, overrides = {}) => read(content, overrides).config.services;

test("flintrock's keys and flags switch the services on and off", () => {
  const both = 'services: {spark: {version: 3.2.1}, hdfs: {version: 3.3.2}}';
  expect(Object.keys(servicesOf(both))).toEqual(['spark']);
  expect(Object.keys(servicesOf(both, { 'launch.install-hdfs': true }))).toEqual(['spark', 'hdfs']);
  expect(servicesOf(`${both}\nlaunch: {install-spark: False}`)).toBeUndefined();
  expect(servicesOf('services:\n  spark:\n    # version: 3.5.7')).toBeUndefined();
  expect(servicesOf('', { 'services.spark.version': '4.0.1', 'services.spark.executor-instances': '2' })).toMatchObject(
    {
      spark: { version: '4.0.1', executorInstances: 2 },
    },
  );
  expect(read('services: {spark: {git-commit: latest}}')).toMatchObject({
    config: { services: undefined },
    notices: [expect.stringContaining('services.spark.git-commit has no effect: Rookery builds no Spark')],
  });
});

test.each([
  ['2.4.8', '2.8.5', 'hadoop2.7', [8]],
  ['3.2.1', '3.3.2', 'hadoop3.2', [11, 8]],
  ['3.3.0', '2.10.1', 'hadoop2', [8]],
  ['3.10.0', '3.3.10', 'hadoop3', [17, 11, 8]],
  ['3.5.0', '3.3.6', 'hadoop3', [17, 11, 8]],
  ['4.0.1', '3.4.1', 'hadoop3', [17]],
])('Spark %s with Hadoop %s is the build for %s', (spark, hdfs, build, javas) => {
  const services = servicesOf(
    `services: {spark: {version: ${spark}}, hdfs: {version: ${hdfs}}}\nlaunch: {install-hdfs: yes}`,
  );
  expect(services.spark.sources[1]).toBe(
    `https://archive.apache.org/dist/spark/spark-${spark}/spark-${spark}-bin-${build}.tgz`,
  );
  expect(services.hdfs.sources[0]).toBe(`https://dlcdn.apache.org/hadoop/common/hadoop-${hdfs}/hadoop-${hdfs}.tar.gz`);
  expect(suitableJavas(services)).toEqual(javas);
});

test('a source is an archive or a folder, at an address or on this machine', () => {
  const sourceOf = (source, overrides = {}) =>
    servicesOf(`services: {spark: {version: 3.5.0, download-source: "${source}"}}`, overrides).spark.sources;
  const name = 'spark-3.5.0-bin-hadoop3.tgz';
  expect(sourceOf('s3://bucket/spark/{v}/')).toEqual([`s3://bucket/spark/3.5.0/${name}`]);
  expect(sourceOf('https://example.org/get?file=spark-{v}')).toEqual([
    `https://example.org/get?file=spark-3.5.0/${name}`,
  ]);
  expect(sourceOf('https://example.org/{v}.tar.gz?sig=1')).toEqual(['https://example.org/3.5.0.tar.gz?sig=1']);
  expect(servicesOf('services: {spark: {version: 3.5.0, download-source: .}}').spark.sources).toEqual([
    folder.file(`sub/${name}`),
  ]);
  expect(sourceOf('archives/')).toEqual([folder.file(`sub/archives/${name}`)]);
  expect(sourceOf('a', { 'services.spark.download-source': 'own.tgz' })).toEqual([folder.file('own.tgz')]);
  expect(sourceOf('a', { 'services.spark.download-source': 's3://b/own.tgz' })).toEqual(['s3://b/own.tgz']);
});

test.each([
  ['launch: {install-spark: true}', 'services.spark.version is missing'],
  ['services: {spark: {version: 3.5}}', 'line 2: services.spark.version must be a release in full'],
  ['services: {spark: {version: 3.10, download-source: "s3://a/{v}.tgz"}}', 'version must be a release in full'],
  ['services: {hdfs: {version: 3}}\nlaunch: {install-hdfs: yes}', 'services.hdfs.version must be a release in full'],
  ['services: {spark: {download-source: absent.tgz}}', 'absent.tgz, which does not exist'],
  ['services: {spark: {download-source: "ftp://a/b.tgz"}}', 'download-source must be an http, https or s3 address'],
  ['services: {spark: {download-source: "https://me:secret@a/b.tgz"}}', 'cannot hold a user or password'],
  ['services: {spark: {version: 4.0.1}}\nlaunch: {java-version: 11}', 'line 3: launch.java-version is too old'],
  ['services: {spark: {version: 4.0.1}, hdfs: {version: 2.8.5}}\nlaunch: {install-hdfs: yes}', 'needs another Java'],
])('%j is refused', (content, message) => {
  expect(() => read(content).checkLaunchable()).toThrow(message);
});

test('Rookery and Spark together get no more memory than Rookery would alone', () => {
  const fixed = fc.option(fc.constantFrom(GIB, 2 * GIB), { nil: undefined });
  const property = fc.property(
    fc.integer({ min: 8, max: 512 }),
    fc.boolean(),
    fc.boolean(),
    fixed,
    (gib, isCoordinator, fixesSpark, bytes) => {
      const host = { machine: { isCoordinator, workers: ['worker'] }, facts: { memoryBytes: gib * GIB } };
      const alone = memoryShares({ launch: {} }, host).workerBytes;
      const spark = { executorInstances: 1, workerMemory: fixesSpark ? bytes : undefined };
      const launch = { workerMemory: fixesSpark ? undefined : bytes };
      const { workerBytes, sparkBytes } = memoryShares({ launch, services: { spark } }, host);
      expect(alone - workerBytes - sparkBytes).toBeOneOf([0, 1]);
      expect(fixesSpark ? sparkBytes : workerBytes).toBeCloseTo(bytes ?? alone / 2, -1);
    },
  );
  fc.assert(property, { seed: 1 });
});

test('a public address is refused unless the config names it', () => {
  const check =
    (address, named = undefined) =>
    () =>
      checkPrivate({ machine: { host: 'a', address: named }, facts: { address } }, 'HDFS');
  for (const address of ['10.1.2.3', '172.31.0.9', '192.168.1.1', 'fd00::1']) expect(check(address)).not.toThrow();
  for (const address of ['203.0.113.9', '172.32.0.1', '2001:db8::1'])
    expect(check(address)).toThrow('a public address');
  expect(check('203.0.113.9', '203.0.113.9')).not.toThrow();
});

test('JAVA_HOME comes before another Java of the same release', async () => {
  for (const name of ['chosen', 'other']) {
    folder.write(`${name}/bin/java`, `#!/bin/sh\necho java.home = ${name}; echo java.specification.version = 17\n`);
    chmodSync(folder.file(`${name}/bin/java`), 0o755);
  }
  const environment = { JAVA_HOME: folder.file('chosen'), PATH: `${folder.file('other/bin')}:${process.env.PATH}` };
  const cluster = { isLocal: true, record: { config: { launch: { javaVersion: 17, environment } } } };
  expect(await ensureJava(cluster, await openNode('java'))).toBe('chosen');
});

test('an archive is installed once, and a wrong one leaves the installed one alone', async () => {
  const node = await openNode('node');
  const said = [];
  const rollout = { command: 'launch', cluster: { dialogue: { say: (line) => said.push(line) } } };
  const install = () => new Installer(rollout, SPARK, { sources: [folder.file('a.tgz')] }).ensure({ node });
  const pack = (name) => {
    folder.write(name, '');
    execFileSync('tar', ['-czf', 'a.tgz', name], { cwd: folder.path });
  };
  pack('top/bin/spark-class');
  expect(await install()).toBe(await install());
  expect(said).toHaveLength(1);
  pack('source/pom.xml');
  await expect(install()).rejects.toThrow(/must be a built Spark.*It holds no bin\/spark-class/s);
  folder.write('a.tgz', '<html>Choose a mirror</html>');
  await expect(install()).rejects.toThrow(/Cannot unpack \S+a.tgz/);
  expect(await node.run('list', `cd ${node.word('spark')}; ls . home/bin`)).toBe(
    '.:\nhome\n\nhome/bin:\nspark-class\n',
  );
});

test('an archive that a node cannot download comes through this machine', async () => {
  folder.write('built/bin/spark-class', '');
  const archive = execFileSync('tar', ['-cz', 'built'], { cwd: folder.path });
  const server = createServer(({ url }, response) => response.writeHead(url === '/old.tgz' ? 200 : 404).end(archive));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const ready = { node: await openNode('offline'), programs: { nodeProgram: 'false', bundleFolder: '' } };
  const rollout = { cluster: { dialogue: { say: () => undefined }, record: { config: { launch: {} } } } };
  const from = (...names) =>
    new Installer(rollout, SPARK, {
      sources: names.map((name) => `http://127.0.0.1:${server.address().port}/${name}`),
    });
  await expect(from('new.tgz').ensure(ready)).rejects.toThrow(/Check version and download-source.*answered 404/s);
  const installer = from('new.tgz', 'old.tgz');
  await installer.ensure(ready);
  installer.close();
  expect(readdirSync(folder.file('offline/spark/home/bin'))).toEqual(['spark-class']);
  expect(readdirSync(folder.file('home/cache'))).toEqual([]);
});

test('a cluster is in use for as long as HDFS copies blocks off a worker', async () => {
  const cluster = await Cluster.open(newRecord('idle', read('').config), {});
  const uses = vi.spyOn(cluster, 'status').mockRejectedValue(new Error('The coordinator does not answer.'));
  const nameNode = new NameNode(cluster, await openNode('names'), { names: 1, page: 2 });
  vi.spyOn(nameNode, 'setExcluded').mockResolvedValue();
  const usesByLook = [];
  vi.spyOn(nameNode, 'status').mockImplementation(async () => {
    const counts = { underReplicatedBlocks: 3, decommissionOnlyReplicas: 3 - usesByLook.push(uses.mock.calls.length) };
    return { live: new Map(), leaving: new Map([['worker', counts]]) };
  });
  await nameNode.evacuate(['worker']);
  expect(usesByLook).toEqual([1, 2, 3]);
});

test('an application that was cut off is listed as cancelled, also where its spec has no name', async () => {
  const node = await openNode('listing');
  expect(await listApplications(node)).toEqual([]);
  const id = 'spark-20260105-143000-9f3a';
  const spec = JSON.stringify({ version: 1, role: 'program', config: { script: 'true', runsOnce: true } });
  const files = {
    'spec.json': [spec, 0],
    'supervisor.pid': ['1', 0],
    'daemon.log': ['Starting', 1],
    stdout: ['a', 7.5],
  };
  for (const [name, [content, seconds]] of Object.entries(files)) {
    folder.write(`listing/daemons/${id}/${name}`, content);
    utimesSync(folder.file(`listing/daemons/${id}/${name}`), seconds, seconds);
  }
  folder.write('listing/daemons/spark-master/daemon.log', 'Starting');
  folder.write('listing/daemons/spark-20260105-143001-0000/work/half-sent.jar', '');
  expect(await listApplications(node)).toMatchObject([
    { id, name: 'spark-submit', args: [], state: 'cancelled', startedAt: new Date(0).toISOString(), durationMs: 7500 },
  ]);
});

test('a record of release 0.1.0, where these keys had no effect, opens and starts Rookery alone', async () => {
  const launch = {
    numWorkers: 1,
    installSpark: true,
    installHdfs: true,
    javaVersion: '1.8',
    sparkExecutorInstances: 2,
  };
  const config = { provider: 'local', ec2: {}, ssh: {}, launch };
  const record = { version: 1, name: 'old', config, wasLaunched: true, addresses: { localhost: '127.0.0.1' } };
  folder.write('home/clusters/old/cluster.json', JSON.stringify(record));
  expect((await library.describe('old', options)).state).toBe('stopped');
  expect(await library.start('old', options)).toMatchObject({ workers: [{ state: 'alive' }], services: undefined });
  folder.write('app.py', '');
  await expect(library.submitToSpark('app.py', { ...options, cluster: 'old' })).rejects.toThrow('has no Spark');
  await library.destroy('old', options);
});

test.each([
  ['submit app.py', 2, 'it needs the --cluster'],
  ['submit app.py --cluster demo --out here', 2, "--out is for Rookery's own jobs"],
  ['submit job.ts --class Main', 2, '--class is for a .py or .jar file'],
  ['submit absent.jar --cluster demo', 1, 'There is no file absent.jar'],
])('rookery %s is refused', async (words, code, message) => {
  const ended = await rookery(words.split(' '), { cwd: folder.path });
  expect(ended).toMatchObject({ code, stderr: expect.stringContaining(message) });
});
