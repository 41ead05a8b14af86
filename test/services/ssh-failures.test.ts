/** Ways of logging in, and launches that go wrong. */
import { generateKeyPairSync } from 'node:crypto';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { readPrivateKey } from '../../deploy/ssh/private-keys.ts';
import { until } from '../support/cli.ts';
import {
  canMakeHosts,
  LAPTOP_ADDRESS,
  makeKey,
  sshConfig,
  type TestHost,
  TestNetwork,
  USER,
} from '../support/hosts.ts';

describe.skipIf(!canMakeHosts)('SSH hosts', () => {
  let network: TestNetwork;
  let first: TestHost;
  let second: TestHost;
  const configure = (ssh = {}, launch = {}) => network.write('conf.yaml', sshConfig(first, [first], { ssh, launch }));
  const impatient = { 'connect-timeout': '2s' };

  beforeAll(async () => {
    network = await TestNetwork.start();
    [first, second] = await Promise.all([network.addHost(), network.addHost()]);
  });
  afterEach(async () => {
    rmSync(join(network.home, '.ssh'), { recursive: true, force: true });
    await Promise.all([first.heal(), second.heal()]);
  });
  afterAll(() => network?.close());

  test('a wrong key, a closed port, a server that is not sshd and an unreachable host each have their message', async () => {
    makeKey(join(network.home, 'stranger'));
    const webPort = await network.serve((_request, response) => response.end());
    await second.cutOff(LAPTOP_ADDRESS);
    const at = (host) => ({ coordinator: host, workers: [host] });
    const cases = [
      [{ 'identity-file': 'stranger' }, /the login was refused. Rookery tried \S+stranger/],
      [at(`${first.address}:2222`), /the host refuses port 2222/],
      [at(`127.0.0.1:${webPort}`), /the port is open, but no SSH greeting/],
      [at(second.address), /the host is unreachable/],
    ];
    for (const [ssh, message] of cases) {
      // The login case must not run out of time on a busy machine, and does not wait.
      configure(ssh, 'coordinator' in ssh ? impatient : {});
      expect(await network.failure('launch bad -y')).toMatch(message);
    }
    expect(await network.json('describe --provider ssh')).toEqual([]);
  });

  test('a host that is still booting is waited for, and a changed host key is refused', async () => {
    configure();
    await first.halt();
    const launch = network.startCli(['launch', 'keys']);
    await until(() => launch.output.stderr.includes('Setting up'), 'the first try');
    await first.boot();
    expect((await launch.ended).code).toBe(0);

    await first.halt();
    const publicKey = makeKey(first.file('host_key'));
    await first.boot();
    expect(await network.failure('start keys')).toMatch(
      /its host key has changed.*delete \S+keys\/known_hosts, line 1/,
    );
    network.write('.ssh/known_hosts', `${first.address} ${publicKey}`);
    await network.onLaptop('ssh-keygen -H -f .ssh/known_hosts');
    await network.rookery('destroy keys -y');
    network.write('.ssh/known_hosts', `198.18.0.* ${readFileSync(`${network.keyFile}.pub`)}`);
    expect(await network.failure('launch keys -y')).toMatch(/its host key has changed.*\.ssh\/known_hosts, line 1/);
    expect(first.leftovers()).toEqual([]);
  });

  test('an alias, a jump host, a passphrase, an agent and a PKCS#8 key', async () => {
    const encoding = { format: 'pem', type: 'pkcs8', cipher: 'aes-256-cbc', passphrase: 'open sesame' };
    const pkcs8 = network.write('.ssh/inner', generateKeyPairSync('ed25519').privateKey.export(encoding));
    second.authorize(`ssh-ed25519 ${readPrivateKey(pkcs8, 'open sesame').getPublicSSH().toString('base64')}`);
    network.write(
      '.ssh/config',
      `Include more\nHost *\n  User ${USER}\n  IdentityFile ~/key.pub\n  IdentityFile ~/.ssh/inner\n`,
    );
    network.write(
      '.ssh/more',
      `Host inner\n  HostName ${second.address}\n  ProxyJump gate\nHost gate\n  HostName ${first.address}\n  IdentityFile ~/key\n`,
    );
    network.write('conf.yaml', 'providers: {ssh: {coordinator: inner, workers: inner}}');
    await second.cutOff(LAPTOP_ADDRESS);
    expect(await network.failure('launch far')).toMatch(/inner needs a passphrase.*rookery destroy far/s);
    expect(await network.failure('launch far', { ROOKERY_SSH_PASSPHRASE: 'no' })).toMatch(
      /passphrase for \S+ is wrong/,
    );
    const launch = await network.startCli(['launch', 'far'], { ROOKERY_SSH_PASSPHRASE: 'open sesame' }).ended;
    expect(launch).toMatchObject({ code: 0, stdout: expect.stringContaining('master: inner') });

    const socket = join(network.folder, 'agent');
    const agent = network.spawn('ssh-agent', ['-D', '-a', socket]);
    try {
      await until(() => existsSync(socket), 'the agent');
      await network.onLaptop(`SSH_AUTH_SOCK=${socket} ssh-add key`);
      expect(await network.startCli(['destroy', 'far', '-y'], { SSH_AUTH_SOCK: socket }).ended).toMatchObject({
        code: 0,
      });
    } finally {
      agent.child.kill();
    }
    expect(second.leftovers()).toEqual([]);
  });

  test('a worker that cannot join fails the launch, with its log', async () => {
    network.write('conf.yaml', sshConfig(first, [second], { launch: { 'connect-timeout': '5s' } }));
    await first.cutOff(second.address);
    const error = await network.failure('launch split');
    expect(error).toMatch(
      new RegExp(`${second.address}: Its worker did not join the coordinator.*log ends.*Starting the worker`, 's'),
    );
    expect((await network.json('describe split')).state).toBe('incomplete');
    await network.rookery('destroy split -y');
    for (const host of [first, second]) expect(host.leftovers()).toEqual([]);
  });

  test('a launch killed at each of its steps is removed by destroy, or finished by launch', async () => {
    configure({}, { 'worker-slots': 1 });
    const [countFile, limitFile] = ['count', 'limit'].map((name) => first.file(`bin/${name}`));
    await first.run('install -m 666 /dev/null /run/host/bin/count');
    // Each step is one script. The chosen one is held back until the launch is dead, and then runs all the same.
    first.addProgram(
      'sh',
      `cd /run/host/bin; script=$(cat); echo >>count
      while [ "$(wc -l <count)" = "$(cat limit)" ]; do sleep 0.02; done
      cd; printf '%s\\n' "$script" | /bin/sh -s`,
    );
    const steps = () => readFileSync(countFile).length;
    async function launchKilledAt(step) {
      writeFileSync(countFile, '');
      writeFileSync(limitFile, String(step));
      const launch = network.startCli(['launch', 'cut']);
      await until(() => steps() >= step || launch.child.exitCode !== null, `step ${step}`);
      launch.child.kill('SIGKILL');
      writeFileSync(limitFile, 'none');
      return (await launch.ended).code === null;
    }
    async function destroy(step) {
      await network.rookery('destroy cut -y');
      expect(
        first.leftovers().filter((each) => !each.includes('/bin/sh')),
        `after step ${step}`,
      ).toEqual([]);
    }
    let step = 1;
    for (; await launchKilledAt(step); step++) {
      await destroy(step);
      await launchKilledAt(step);
      expect(await network.json('launch cut')).toMatchObject({ state: 'running', workers: [{ state: 'alive' }] });
      expect(first.processes().filter(({ command }) => command.includes('supervisor'))).toHaveLength(2);
      await destroy(step);
    }
    await destroy(step);
    expect(step).toBeGreaterThan(8);
  });
});
