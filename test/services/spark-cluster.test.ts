/** The life of one cluster with real Spark and real HDFS daemons, on SSH hosts. The tests run in order. */
import { execFileSync } from 'node:child_process';
import { createReadStream, existsSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { until } from '../support/cli.ts';
import { HADOOP_VERSION, packHadoop } from '../support/hadoop.ts';
import { canMakeHosts, LAPTOP_ADDRESS, sshConfig, type TestHost, TestNetwork } from '../support/hosts.ts';
import { installSpark, packSpark, QUICK_JAVA, SPARK_VERSION } from '../support/spark.ts';

const ODD_FOLDER = 'hdfs:///odd/a b+c%20d;é&x=1';
const ODD_ARGUMENTS = ["it's $(touch pwned) `x`", '', '--class', '*', 'naïve 東京', 'a\nb', 'lines.ts'];
const LINES = 400_000;

const LINES_JOB = `export default async (ctx, [action, ...paths]) => {
  if (action === 'save') {
    const lines = ctx.range(0, ${LINES}, 1, 2).map((index) => 'the line number ' + index);
    for (const path of paths) await lines.saveAsTextFile(path, { overwrite: true });
    return 'saved';
  }
  const sum = (path) => ctx.textFile(path).map((line) => Number(line.slice(16))).reduce((a, b) => a + b);
  return Promise.all(paths.map((path) => sum(path).catch((error) => error.message)));
};`;
const SUM = (LINES * (LINES - 1)) / 2;

const SUM_FROM_SPARK = 99_999 + 199_999 + 299_999 + 399_999;

const PYTHON_APP = `import json, os, sys, time
from pyspark import SparkContext
from parsing import number_of
context = SparkContext(appName='Line sums')
lines = context.textFile('hdfs:///data/lines')
lines.filter(lambda line: line.endswith('99999')).saveAsTextFile('hdfs:///data/from-spark')
print(json.dumps({'sum': lines.map(number_of).sum(), 'master': context.master, 'arguments': sys.argv[1:],
  'note': context.getConf().get('spark.note'), 'executor': context.getConf().get('spark.executor.memory')}))
while not os.path.exists('/tmp/go'): time.sleep(0.1)
print('done')
`;

const JAVA_APP = `import org.apache.spark.SparkConf;
public class Main {
  public static void main(String[] args) throws Exception {
    System.out.println(args[0] + " on " + new SparkConf().get("spark.master"));
    if (args[0].equals("wait")) Thread.sleep(600000);
    System.exit(3);
  }
}`;

describe.skipIf(!canMakeHosts)('Spark and HDFS on SSH hosts', () => {
  let network: TestNetwork;
  let head: TestHost;
  let spare: TestHost;
  let mirror: string;
  let hadoopArchive: string;
  const nodeFile = (host, name) => host.home(`.rookery/demo/${host.address}/${name}`);
  const javas = (host) => host.processes().filter(({ command }) => /^\S*bin\/java /.test(command));
  const sums = (...paths) => network.json('submit lines.ts --cluster demo --split-size 1MB', '--', 'sum', ...paths);
  const fetched = (url) => network.onLaptop(`curl -sfL --connect-timeout 20 '${url}'`);

  async function expectServicesOn(...hosts) {
    const workers = hosts.map(({ address }) => ({ host: address, state: 'alive' }));
    expect((await network.json('describe demo')).services).toMatchObject([
      { name: 'hdfs', version: HADOOP_VERSION, state: 'running', url: `hdfs://${head.address}:9000`, workers },
      // Rookery's coordinator has Spark's usual port.
      { name: 'spark', version: SPARK_VERSION, state: 'running', url: `spark://${head.address}:7078`, workers },
    ]);
  }

  beforeAll(async () => {
    network = await TestNetwork.start();
    [head, spare] = await Promise.all([network.addHost(), network.addHost()]);
    const sparkArchive = await packSpark(network.folder);
    hadoopArchive = await packHadoop(network.home);
    const port = await network.serve((request, response) => {
      if (request.url.endsWith(`/${SPARK_VERSION}/${basename(sparkArchive)}`))
        createReadStream(sparkArchive).pipe(response);
      else response.writeHead(404).end();
    });
    mirror = `http://${LAPTOP_ADDRESS}:${port}`;
    const launch = { 'install-hdfs': true, 'worker-slots': 1, 'coordinator-port': 7077, environment: QUICK_JAVA };
    const services = {
      spark: {
        version: SPARK_VERSION,
        'download-source': `${mirror}/{v}/`,
        'worker-memory': '600MB',
      },
      hdfs: { version: HADOOP_VERSION, 'download-source': 'hadoop-{v}.tar.gz' },
    };
    network.write('conf.yaml', JSON.stringify({ ...JSON.parse(sshConfig(head, [head], { launch })), services }));
    network.write('lines.ts', LINES_JOB);
    network.write('my app, v2.py', PYTHON_APP);
    network.write('lib/parsing.py', 'def number_of(line): return int(line[16:])\n');
    network.write('Main.java', JAVA_APP);
    const inHome = { cwd: network.home };
    execFileSync(
      'javac',
      ['--release', '17', '-proc:none', '-cp', join(await installSpark(), 'jars/*'), 'Main.java'],
      inHome,
    );
    execFileSync('jar', ['cf', 'app.jar', 'Main.class'], inHome);
  });
  afterAll(() => network?.close());

  test('launch installs both, and a second launch restarts nothing', async () => {
    const { stdout } = await network.rookery('launch demo');
    expect(stdout.match(/master: .*/g)).toEqual([`master: ${head.address}`]);
    expect(stdout).toContain(`url: spark://${head.address}:7078`);
    await expectServicesOn(head);
    const before = javas(head);
    expect(before).toHaveLength(4);
    expect((await network.rookery('launch demo')).stderr).not.toContain('installing');
    expect(javas(head)).toEqual(before);
    const { stdout: found } = await network.rookery(
      'run-command demo',
      'command -v spark-submit; echo $HADOOP_CONF_DIR',
    );
    expect(found).toMatch(/spark\/home\/bin\/spark-submit\n.*hdfs\/conf\n/);
    const login = network.startCli(['login', 'demo']);
    login.child.stdin.end('echo $SPARK_HOME\n');
    expect((await login.ended).stdout).toContain('spark/home');
  });

  test("Rookery's jobs write and read HDFS: in ranges, by folder and by glob", async () => {
    const save = (...paths) => network.json('submit lines.ts --cluster demo', '--', 'save', ...paths);
    expect(await save('hdfs:///data/lines', ODD_FOLDER, 'hdfs:///top', 'hdfs:///top')).toBe('saved');
    expect(
      await sums(
        'hdfs:///top',
        ODD_FOLDER,
        `hdfs://${head.address}:9000/data/l*/part-*`,
        `webhdfs://${head.address}:9870/odd/`,
        'hdfs:///data/absent',
        'hdfs:///data/lines/_SUCCESS/below',
        'hdfs:///*.csv',
      ),
    ).toEqual([
      ...[SUM, SUM, SUM, SUM],
      expect.stringContaining('There is no file or folder hdfs:///data/absent'),
      expect.stringContaining('There is no file or folder'),
      expect.stringContaining('No file matches hdfs:///*.csv'),
    ]);
    const listing = await fetched(`http://${head.address}:9870/webhdfs/v1/odd?op=LISTSTATUS`);
    expect(JSON.parse(listing).FileStatuses.FileStatus).toMatchObject([{ pathSuffix: basename(ODD_FOLDER) }]);
    const stranger = network.startCli(['submit', 'lines.ts', '--', 'save', `hdfs://${head.address}/data/more`], {
      HADOOP_USER_NAME: 'stranger',
    });
    expect((await stranger.ended).stderr).toContain('Permission denied: user=stranger');
  });

  test('a Python application reads HDFS, outlives a dropped connection, and shows its pages through ui', async () => {
    const flags = ['--cluster', 'demo', '--py-files', 'lib/parsing.py', '--conf', "spark.note=a 'b' $c"];
    // What it saves has one copy, which HDFS does not spread to new workers by itself.
    flags.push('--conf', 'spark.hadoop.dfs.replication=1');
    const job = network.startCli(['submit', 'my app, v2.py', ...flags, '--', ...ODD_ARGUMENTS]);
    await until(() => job.output.stdout.includes('\n') || job.child.exitCode !== null, 'the sum', 240_000);
    expect(job.output.stdout, job.output.stderr).not.toBe('');
    expect(JSON.parse(job.output.stdout)).toEqual({
      sum: SUM,
      master: `spark://${head.address}:7078`,
      arguments: ODD_ARGUMENTS,
      note: "a 'b' $c",
      executor: '600m',
    });

    const listeners = (await head.run("ss -Hltnp | grep java | awk '{ print $4 }'")).trim().split('\n');
    const addresses = new Set(listeners.map((listener) => /([\d.]+|\*)\]?:\d+$/.exec(listener)?.[1]));
    expect(addresses).toEqual(new Set([head.address, '127.0.0.1']));
    const defaults = nodeFile(head, 'spark/conf/spark-defaults.conf');
    const [, secret] = /^spark.authenticate.secret (\w{64})$/m.exec(readFileSync(defaults, 'utf8'));
    expect(statSync(defaults).mode & 0o077).toBe(0);
    expect(JSON.stringify(head.processes())).not.toContain(secret);

    const ui = network.startCli(['ui', 'demo']);
    await until(() => ui.output.stderr.includes('Ctrl-C'), 'the tunnels');
    // Pages and their redirects must not lead past the tunnels.
    const rule = `type filter hook input priority 0; ip saddr ${LAPTOP_ADDRESS} tcp dport != 22 drop;`;
    await head.run(`nft 'add table ip cut; add chain ip cut input { ${rule} }'`);
    expect(ui.output.stdout).toBe('http://127.0.0.1:4040\nhdfs: http://127.0.0.1:9870\nspark: http://127.0.0.1:8080\n');
    expect(await fetched('http://127.0.0.1:9870/dfshealth.html')).toContain('Namenode information');
    const { workers, activeapps } = JSON.parse(await fetched('http://127.0.0.1:8080/json/'));
    expect(await fetched(`http://127.0.0.1:8080/proxy/${workers[0].id}/`)).toContain('href="http://127.0.0.1:8080"');
    expect(await fetched(`http://127.0.0.1:8080/proxy/${activeapps[0].id}/`)).toContain('Completed Jobs');
    expect(await fetched(`http://127.0.0.1:8080/proxy/${activeapps[0].id}/environment/`)).not.toContain(secret);
    ui.child.kill('SIGINT');
    await ui.ended;
    await head.heal();

    const sessions = head.processes().filter(({ command }) => command.startsWith('sshd'));
    await head.run(`kill -9 ${sessions.map(({ pid }) => pid).join(' ')}; touch /tmp/go`);
    const { code, stdout, stderr } = await job.ended;
    expect([code, stdout.split('\n').slice(1)], stderr).toEqual([0, ['done', '']]);
    expect(await sums('hdfs:///data/from-spark')).toEqual([SUM_FROM_SPARK]);
    rmSync(head.file('tmp/go'));
  });

  test("a jar's failure is the command's, a detached one can be cancelled, and Spark wants its secret", async () => {
    const submit = 'submit app.jar --cluster demo --class Main';
    const ending = (words) => network.startCli(words.split(' ')).ended;
    const stdout = `fail on spark://${head.address}:7078\n`;
    const failure = { code: 1, stdout, stderr: expect.stringContaining('spark-submit failed with exit code 3') };
    const failed = await ending(`${submit} -- fail`);
    expect(failed).toMatchObject(failure);
    const [, failedId] = /Started (\S+)/.exec(failed.stderr);
    expect(await ending(`result demo ${failedId}`)).toMatchObject(failure);
    expect(await ending(`result demo ${failedId} --json`)).toMatchObject({
      code: 1,
      stdout: '',
      stderr: expect.stringContaining(stdout),
    });
    const id = (await network.rookery(`${submit} --detach -- wait`)).stdout.trim();
    await until(async () => (await network.rookery(`logs demo ${id}`)).stdout.includes('wait on'), 'its output');
    expect((await network.rookery('jobs demo')).stdout).toMatch(new RegExp(`${id} +app.jar +running`));
    expect((await network.rookery(`cancel demo ${id}`)).stderr).toBe(`Cancelled ${id}\n`);
    expect(await network.failure(`result demo ${id}`)).toContain('cancelled');
    expect(javas(head)).toHaveLength(4);
    expect((await network.json('jobs demo')).slice(0, 4)).toMatchObject([
      { id, name: 'app.jar', args: ['wait'], state: 'cancelled' },
      { id: failedId, state: 'failed', error: 'spark-submit failed with exit code 3.' },
      { name: 'lines.ts', state: 'succeeded' },
      { name: 'my app, v2.py', args: ODD_ARGUMENTS, state: 'succeeded' },
    ]);

    network.write('connect.py', 'from pyspark import SparkContext\nSparkContext()\n');
    const stranger = network.startCli(
      'submit connect.py --cluster demo --conf spark.authenticate.secret=other'.split(' '),
    );
    await until(() => stranger.output.stderr.includes('Failed to connect to master'), 'the refusal', 120_000);
    stranger.child.kill('SIGINT');
    expect(await stranger.ended).toMatchObject({ code: 1, stderr: expect.stringContaining('The job was cancelled') });
    expect(javas(head)).toHaveLength(4);
  });

  test('launch asks before it changes anything under a running application, and a yes ends that', async () => {
    const id = (await network.rookery('submit app.jar --cluster demo --class Main --detach -- wait')).stdout.trim();
    await until(async () => (await network.rookery(`logs demo ${id}`)).stdout.includes('wait on'), 'its output');
    const stamps = () =>
      ['spark', 'hdfs'].map((name) => readFileSync(nodeFile(head, `${name}/home/.rookery-source`), 'utf8'));
    const before = [stamps(), javas(head)];
    const newSpark = `--spark-download-source ${mirror}/other/{v}/`;
    const questions = {
      [`${newSpark} --spark-version 3.5.8`]: 'Restart Spark, and so end 1 application?',
      [`--hdfs-download-source ${hadoopArchive} --hdfs-version 3.3.7`]: 'Restart HDFS, which 1 running job may need?',
      '--no-install-spark': 'Stop Spark, and so end 1 application?',
      '--no-install-hdfs': 'Stop HDFS, which 1 running job may need?',
    };
    for (const [flags, question] of Object.entries(questions))
      expect(await network.failure(`launch demo ${flags}`)).toContain(question);
    await expectServicesOn(head);
    await network.rookery('start demo');
    expect([stamps(), javas(head)]).toEqual(before);

    await network.rookery(`launch demo ${newSpark} -y`);
    expect(stamps()[0]).not.toBe(before[0][0]);
    expect(await network.failure(`result demo ${id}`)).toContain('cancelled');
    await expectServicesOn(head);
  });

  test('add-workers leaves nothing on a host that cannot get Java, and installs it on one that can', async () => {
    await spare.run('mkdir /run/jvm; mount --bind /usr/lib/jvm /run/jvm; mount -t tmpfs -o mode=777 none /usr/lib/jvm');
    spare.addProgram('sudo', 'echo "a password is required" >&2; exit 1');
    const before = javas(head);
    const add = `add-workers demo --host ${spare.address}`;
    expect(await network.failure(add)).toMatch(/It has no Java 17 or 11 or 8.*a password is required/s);
    expect(spare.leftovers()).toEqual([]);
    expect((await network.json('describe demo')).workers).toMatchObject([{ host: head.address, state: 'alive' }]);

    spare.addProgram(
      'sudo',
      'case "$*" in *install*openjdk-17-jre-headless) ln -s /run/jvm/java-17-* /usr/lib/jvm; esac',
    );
    await network.rookery(add);
    await expectServicesOn(head, spare);
    expect(javas(head)).toEqual(before);
  });

  test('remove-workers first has HDFS copy the blocks, and keeps the last copy', async () => {
    await network.rookery(`remove-workers demo --host ${head.address} -y`);
    await expectServicesOn(spare);
    expect(javas(head)).toHaveLength(2);
    expect(await network.failure('remove-workers demo --num-workers 1 -y')).toContain('No worker would be left');
  });

  test('stop ends every process, and start brings back the files without the archive', async () => {
    await network.rookery('submit app.jar --cluster demo --class Main --detach -- wait');
    await network.rookery('stop demo -y');
    for (const host of [head, spare]) expect(host.leftovers()).toEqual(['.rookery']);
    expect((await network.json('describe demo')).services).toMatchObject([{ state: 'stopped' }, { state: 'stopped' }]);
    expect(await network.failure('submit app.jar --cluster demo')).toContain('rookery start demo');
    expect(await network.failure('remove-workers demo --num-workers 1 -y')).toContain('HDFS is not running');
    rmSync(hadoopArchive);
    expect((await network.rookery('start demo')).stderr).not.toContain('Warning');
    await expectServicesOn(spare);
    expect(await sums('hdfs:///data/lines', 'hdfs:///data/from-spark')).toEqual([SUM, SUM_FROM_SPARK]);
  });

  test('an HDFS that has lost its NameNode starts anew only after a yes, and keeps the old blocks', async () => {
    await head.run('kill $(cat /home/*/.rookery/demo/*/daemons/hdfs-namenode/supervisor.pid)');
    await until(() => javas(head).length === 1, 'the end of the NameNode');
    rmSync(nodeFile(head, 'hdfs/names'), { recursive: true });
    const blocksIn = (folder) =>
      readdirSync(nodeFile(spare, `hdfs/${folder}`), { recursive: true }).filter((name) => name.includes('blk_'));
    const blocks = blocksIn('blocks');
    expect(blocks).not.toEqual([]);
    expect(await network.failure('start demo')).toMatch(/a NameNode that is gone.*hdfs\/names.*--assume-yes/s);
    expect(existsSync(nodeFile(head, 'hdfs/names'))).toBe(false);
    expect(blocksIn('blocks')).toEqual(blocks);

    const [, aside] = /old blocks are in \S+\/(blocks-[\w-]+)/.exec((await network.rookery('start demo -y')).stderr);
    await expectServicesOn(spare);
    expect(blocksIn(aside)).toEqual(blocks);
  });

  test('switching the services off ends them and keeps their data, and destroy leaves nothing', async () => {
    const jobs = await network.json('jobs demo');
    const { id } = jobs.find((job) => job.id.startsWith('spark-') && job.state === 'succeeded');
    const { stdout: log } = await network.rookery(`logs demo ${id}`);
    expect(log).not.toBe('');
    network.write('conf.yaml', sshConfig(head, [spare]));
    expect(await network.json('launch demo')).not.toHaveProperty('services');
    expect([...javas(head), ...javas(spare)]).toEqual([]);
    expect(existsSync(nodeFile(spare, 'hdfs/blocks/current'))).toBe(true);
    expect(await network.json('jobs demo')).toContainEqual(expect.objectContaining({ id, state: 'succeeded' }));
    expect((await network.rookery(`logs demo ${id}`)).stdout).toBe(log);
    expect(await network.failure('submit app.jar --cluster demo')).toContain('Cluster demo has no Spark');
    await network.rookery('destroy demo -y');
    for (const host of [head, spare]) expect(host.leftovers()).toEqual([]);
  });
});
