/**
 * Test hosts on one machine, which needs Linux and root. Each has its own network, processes, home and /tmp, and a
 * real sshd. They hang on a bridge in a further namespace, the laptop, which has no route to anything else.
 */
import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { createServer } from 'node:http';
import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { debianPackages } from './install.ts';

const run = promisify(execFile);
const repository = fileURLToPath(new URL('../..', import.meta.url));

export const canMakeHosts = process.platform === 'linux' && process.getuid?.() === 0;
if (!canMakeHosts && process.env.CI === 'true')
  throw new Error('The SSH and EC2 tests need root on Linux, and CI must not skip them.');

export const LAPTOP_ADDRESS = '198.18.0.1';
export const USER = 'tester';
const USER_ID = 4242;

/** Passes TCP ports in the laptop's namespace on to sockets of the test process. It ends with its standard input. */
const RELAY = `
  const net = require('node:net');
  require('node:readline').createInterface({ input: process.stdin }).on('close', process.exit).on('line', (path) => {
    const server = net.createServer((near) => {
      const far = net.connect(path);
      for (const socket of [near, far]) socket.on('error', () => [near, far].map((each) => each.destroy()));
      near.pipe(far).pipe(near);
    });
    server.listen(0, '0.0.0.0', () => console.log(server.address().port));
  });
  console.log('ready');`;

/** Process 1 of a host. When its standard input closes, the kernel ends all of the host's processes. */
const INIT = `
  folder=$1 node=$2; shift 2
  echo unshared; read -r linked
  ip link set lo up; ip link set eth0 up
  for address in "$@"; do ip address add "$address/32" dev eth0; done
  ip route add default dev eth0
  mount -t tmpfs -o mode=755 tmpfs /run; mkdir /run/sshd /run/host /run/node
  if [ -n "$node" ]; then touch /run/node/node; mount --bind "$node" /run/node/node; fi
  for other in /usr/bin/node /usr/local/bin/node; do if [ -e $other ]; then mount --bind /dev/null $other; fi; done
  mount --bind "$folder" /run/host
  # A mount on /etc/passwd itself would be lost when another test installs a package that adds a user.
  cp -a /etc /run/etc || :
  for name in passwd hosts nsswitch.conf; do ln -sf /run/host/$name /run/etc/$name; done
  mount --bind /run/etc /etc
  for name in home mnt tmp; do mount --bind /run/host/$name /$name; done
  /usr/sbin/sshd -f /run/host/sshd_config -E /run/host/sshd.log
  until [ -s /run/sshd.pid ]; do sleep 0.01; done
  echo listening; cat >/dev/null`;

const SSHD_CONFIG = `HostKey /run/host/host_key
AuthorizedKeysFile /run/host/authorized_keys
PidFile /run/sshd.pid
StrictModes no
PasswordAuthentication no
KbdInteractiveAuthentication no
Subsystem sftp internal-sftp
SetEnv PATH=/run/host/bin:/run/node:/usr/bin:/bin AWS_EC2_METADATA_DISABLED=true
`;

/** Writes a new key pair, and gives the public key. */
export function makeKey(file, ...options) {
  fs.rmSync(file, { force: true });
  execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', file, ...options]);
  return fs.readFileSync(`${file}.pub`, 'utf8');
}

function startWithLines(command, args) {
  const child = spawn(command, args, { stdio: ['pipe', 'pipe', 'inherit'] });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  async function nextLine() {
    const { done, value } = await lines.next();
    if (done) throw new Error(`${command} ended early`);
    return value;
  }
  return { child, nextLine, ended: once(child, 'close') };
}

export class TestHost {
  addresses = [];
  private init;

  constructor(
    private readonly network: TestNetwork,
    readonly folder: string,
    private readonly hasNode: boolean,
  ) {
    for (const name of ['bin', 'tmp', 'mnt', `home/${USER}`]) fs.mkdirSync(this.file(name), { recursive: true });
    for (const name of ['tmp', 'mnt', `home/${USER}`]) fs.chownSync(this.file(name), USER_ID, USER_ID);
    const account = `${USER}:*:${USER_ID}:${USER_ID}::/home/${USER}:/bin/sh\n`;
    fs.writeFileSync(this.file('passwd'), fs.readFileSync('/etc/passwd', 'utf8') + account);
    // There is no name server to ask, and Java wants the host's own name to resolve.
    fs.writeFileSync(this.file('hosts'), `127.0.0.1 localhost\n127.0.1.1 ${hostname()}\n`);
    fs.writeFileSync(this.file('nsswitch.conf'), 'passwd: files\ngroup: files\nhosts: files\n');
    fs.writeFileSync(this.file('sshd_config'), SSHD_CONFIG);
    makeKey(this.file('host_key'));
  }

  get address() {
    return this.addresses[0];
  }

  get isOn() {
    return this.init !== undefined;
  }

  /** A path in the host's folder, which the host sees as /run/host. */
  file(name) {
    return join(this.folder, name);
  }

  home(name = '') {
    return join(this.folder, 'home', USER, name);
  }

  authorize(publicKey) {
    fs.appendFileSync(this.file('authorized_keys'), `${publicKey.trim()}\n`);
  }

  /** Puts a shell script first on the host's PATH. */
  addProgram(name, script) {
    fs.writeFileSync(this.file(`bin/${name}`), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  }

  async boot(addresses = this.addresses) {
    this.addresses = addresses;
    const namespaces = ['--net', '--mount', '--pid', '--fork', '--kill-child', '--mount-proc'];
    const node = this.hasNode ? process.execPath : '';
    this.init = startWithLines('unshare', [...namespaces, 'sh', '-ec', INIT, 'init', this.folder, node, ...addresses]);
    const { child, nextLine } = this.init;
    await nextLine();
    await this.network.onLaptop(`
      ip link add name host${child.pid} type veth peer name eth0 netns ${child.pid}
      ip link set host${child.pid} master bridge0 up
      for address in ${addresses.join(' ')}; do ip route replace $address dev bridge0; done
      ip neighbour flush dev bridge0`);
    child.stdin.write('\n');
    await nextLine();
    return this;
  }

  /** Ends every process at once, as a power cut does. The disk stays. */
  async halt() {
    const { init } = this;
    this.init = undefined;
    init?.child.stdin.end();
    await init?.ended;
  }

  /** Runs a script on the host as root, and gives its output. */
  async run(script) {
    const { pid } = this.init.child;
    const first = fs.readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').trim();
    return (await run('nsenter', ['-t', first, '--net', '--mount', '--pid', 'sh', '-ec', script])).stdout;
  }

  /** Drops all packets from these addresses, until `heal`. */
  async cutOff(...addresses) {
    const chain = `type filter hook input priority 0; ip saddr { ${addresses.join(', ')} } drop;`;
    await this.run(`nft 'add table ip cut; add chain ip cut input { ${chain} }'`);
  }

  async heal() {
    await this.run('nft flush ruleset');
  }

  /** The user's processes, with their ids on the host. */
  processes() {
    const proc = `/proc/${this.init.child.pid}/root/proc`;
    return fs.readdirSync(proc).flatMap((pid) => {
      try {
        if (!/^\d+$/.test(pid) || !fs.readFileSync(`${proc}/${pid}/status`, 'utf8').includes(`Uid:\t${USER_ID}\t`))
          return [];
        const command = fs.readFileSync(`${proc}/${pid}/cmdline`, 'utf8').replaceAll('\0', ' ').trim();
        return command ? { pid: Number(pid), command } : [];
      } catch {
        return [];
      }
    });
  }

  /** The user's files, and processes other than SSH sessions. */
  leftovers() {
    const files = [this.home(), this.file('tmp'), this.file('mnt')].flatMap((folder) => fs.readdirSync(folder));
    const commands = this.processes().map(({ command }) => command);
    return [...files, ...commands.filter((command) => !command.startsWith('sshd'))];
  }
}

export class TestNetwork {
  readonly hosts: TestHost[] = [];
  readonly folder = fs.mkdtempSync(join(tmpdir(), 'network-'));
  /** The laptop's home and working folder. */
  readonly home = join(this.folder, 'laptop');
  /** Every host lets this key in, unless it is given another. */
  readonly keyFile = join(this.home, 'key');
  /** The environment of commands on the laptop. */
  readonly env = {
    PATH: process.env.PATH,
    HOME: this.home,
    ROOKERY_HOME: join(this.home, 'state'),
    AWS_EC2_METADATA_DISABLED: 'true',
  };
  private readonly servers = [];
  private readonly laptop = startWithLines('unshare', ['--net', process.execPath, '-e', RELAY]);

  static async start() {
    await debianPackages('openssh-server', 'openssh-client', 'iproute2', 'nftables', 'curl');
    const network = new TestNetwork();
    fs.mkdirSync(network.home);
    makeKey(network.keyFile);
    await network.laptop.nextLine();
    // A bridge without an address of its own would change it whenever a host came or went.
    await network.onLaptop(`
      ip link set lo up
      ip link add name bridge0 address 02:00:00:00:00:01 type bridge
      ip address add ${LAPTOP_ADDRESS}/32 dev bridge0
      ip link set bridge0 up`);
    return network;
  }

  addHost({ hasNode = true, addresses = undefined, publicKey = undefined } = {}) {
    const number = this.hosts.length + 2;
    const host = new TestHost(this, join(this.folder, `host-${number}`), hasNode);
    this.hosts.push(host);
    host.authorize(publicKey ?? fs.readFileSync(`${this.keyFile}.pub`, 'utf8'));
    return host.boot(addresses ?? [`198.18.0.${number}`]);
  }

  /** Serves HTTP from this process, and gives the port that it has on the laptop. */
  async serve(handler) {
    const path = join(this.folder, `server-${this.servers.length}`);
    const server = createServer(handler).listen(path);
    this.servers.push(server);
    await once(server, 'listening');
    this.laptop.child.stdin.write(`${path}\n`);
    return Number(await this.laptop.nextLine());
  }

  write(name, content) {
    fs.mkdirSync(join(this.home, name, '..'), { recursive: true });
    fs.writeFileSync(join(this.home, name), content);
    return join(this.home, name);
  }

  /** Starts a program on the laptop. `output` grows as it prints. */
  spawn(command, args, env = {}) {
    const options = { cwd: this.home, env: { ...this.env, ...env } };
    const child = spawn('nsenter', ['-t', String(this.laptop.child.pid), '--net', command, ...args], options);
    const output = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr']) {
      child[name].setEncoding('utf8').on('data', (text) => {
        output[name] += text;
      });
    }
    return { child, output, ended: once(child, 'close').then(([code]) => ({ code, ...output })) };
  }

  async onLaptop(script) {
    const { code, stdout, stderr } = await this.spawn('sh', ['-ec', script]).ended;
    if (code !== 0) throw new Error(stderr);
    return stdout;
  }

  startCli(args, env = {}) {
    return this.spawn(process.execPath, [join(repository, 'dist/cli.js'), ...args], env);
  }

  /** Runs the command line, which must succeed. Its words are separated by spaces, with any others after them. */
  async rookery(words, ...more) {
    const ended = await this.startCli([...words.split(' '), ...more]).ended;
    if (ended.code !== 0) throw new Error(`rookery ${words} exited with ${ended.code}:\n${ended.stderr}`);
    return ended;
  }

  async json(words, ...more) {
    return JSON.parse((await this.rookery(`${words} --json`, ...more)).stdout);
  }

  /** Runs a command line that must fail, and gives its error. */
  async failure(words, env = {}) {
    const { code, stderr } = await this.startCli(words.split(' '), env).ended;
    if (code === 0) throw new Error(`rookery ${words} succeeded:\n${stderr}`);
    return stderr;
  }

  async close() {
    await Promise.all(this.hosts.map((host) => host.halt()));
    for (const server of this.servers) server.close().closeAllConnections();
    this.laptop.child.stdin.end();
    await this.laptop.ended;
    fs.rmSync(this.folder, { recursive: true, force: true });
  }
}

/** A config for the ssh provider. YAML takes JSON. */
export function sshConfig(coordinator, workers, { launch = {}, ssh = {} } = {}) {
  const hosts = { coordinator: coordinator.address, workers: workers.map(({ address }) => address) };
  return JSON.stringify({
    provider: 'ssh',
    providers: { ssh: { user: USER, 'identity-file': 'key', ...hosts, ...ssh } },
    launch,
  });
}
