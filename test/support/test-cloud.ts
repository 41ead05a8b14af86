/**
 * EC2 as a test network's laptop sees it: moto, with a test host behind each running instance. It adds what moto lacks:
 * idempotent tokens, groups that are in use, and errors on demand.
 */
import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { LAPTOP_ADDRESS, type TestHost, type TestNetwork } from './hosts.ts';
import { awsEnvironment, type Moto } from './moto.ts';

const CHANGES_INSTANCES = /^(Run|Start|Stop|Terminate)Instances$/;

export function awsError(code, message, status = 400) {
  const body = `<Response><Errors><Error><Code>${code}</Code><Message>${message}</Message></Error></Errors></Response>`;
  return { status, headers: {}, body };
}

export class TestCloud {
  /** By instance id. */
  readonly hosts = new Map<string, TestHost>();
  /** The parameters of every EC2 request. */
  readonly requests = [];
  /** What the laptop is told that its public address is. */
  publicAddress = '203.0.113.7';
  /** May answer an EC2 request in moto's place. */
  intercept = (_parameters) => undefined;
  /** Runs once an EC2 request has taken effect, and before it is answered. */
  afterEffect = async (_parameters) => undefined;
  /** Runs before a new host is first reached. */
  prepareHost = (_host: TestHost) => undefined;
  /** The environment with which a job on a host reaches S3. */
  nodeEnvironment = {};
  private readonly answersByToken = new Map();
  private readonly publicKeys = new Map<string, string>();
  private syncing = Promise.resolve();

  constructor(
    private readonly network: TestNetwork,
    private readonly moto: Moto,
  ) {}

  async start() {
    const port = await this.network.serve(async (request, response) => {
      const { status, headers, body } = await this.answer(request, Buffer.concat(await request.toArray()));
      response.writeHead(status, headers).end(body);
    });
    const addressPort = await this.network.serve((_request, response) => response.end(`${this.publicAddress}\n`));
    this.nodeEnvironment = awsEnvironment(`http://${LAPTOP_ADDRESS}:${port}`);
    Object.assign(this.network.env, awsEnvironment(`http://127.0.0.1:${port}`), {
      ROOKERY_ADDRESS_SERVICE: `http://127.0.0.1:${addressPort}`,
    });
    return this;
  }

  async importKey(name, publicKey) {
    this.publicKeys.set(name, publicKey);
    await this.moto.ec2.importKeyPair({ KeyName: name, PublicKeyMaterial: Buffer.from(publicKey) });
  }

  /** Those that are not terminated. */
  async instances() {
    const { Reservations } = await this.moto.ec2.describeInstances({});
    return Reservations.flatMap(({ Instances }) => Instances).filter(({ State }) => State.Name !== 'terminated');
  }

  /** Names all that Rookery has created and not removed. */
  async leftovers() {
    const { SecurityGroups } = await this.moto.ec2.describeSecurityGroups({});
    const { KeyPairs } = await this.moto.ec2.describeKeyPairs({});
    const names = [...SecurityGroups.map(({ GroupName }) => GroupName), ...KeyPairs.map(({ KeyName }) => KeyName)];
    return [
      ...(await this.instances()).map(({ InstanceId }) => InstanceId),
      ...names.filter((name) => /^rookery-/.test(name)),
    ];
  }

  private async answer(request, body) {
    const isEc2 = request.headers.authorization?.includes('/ec2/');
    if (!isEc2) return this.forward(request, body);
    const parameters = Object.fromEntries(new URLSearchParams(body.toString()));
    const { Action, ClientToken, KeyName, PublicKeyMaterial } = parameters;
    this.requests.push(parameters);
    const early =
      this.intercept(parameters) ?? this.answersByToken.get(ClientToken) ?? (await this.refusal(parameters));
    if (early) return early;
    const answer = await this.forward(request, body);
    if (Action === 'RunInstances' && answer.status === 200) this.answersByToken.set(ClientToken, answer);
    if (Action === 'ImportKeyPair') this.publicKeys.set(KeyName, Buffer.from(PublicKeyMaterial, 'base64').toString());
    if (CHANGES_INSTANCES.test(Action)) {
      this.syncing = this.syncing.then(() => this.syncHosts());
      await this.syncing;
    }
    await this.afterEffect(parameters);
    return answer;
  }

  private async refusal({ Action, GroupId }) {
    if (Action !== 'DeleteSecurityGroup') return undefined;
    const groups = (await this.instances()).flatMap(({ SecurityGroups }) => SecurityGroups);
    return groups.some((group) => group.GroupId === GroupId) && awsError('DependencyViolation', 'It is in use');
  }

  private async forward({ url, method, headers }, body) {
    const [response] = await once(httpRequest(this.moto.endpoint + url, { method, headers }).end(body), 'response');
    return { status: response.statusCode, headers: response.headers, body: Buffer.concat(await response.toArray()) };
  }

  private async syncHosts() {
    const running = (await this.instances()).filter(({ State }) => State.Name === 'running');
    for (const [id, host] of this.hosts) if (!running.some(({ InstanceId }) => InstanceId === id)) await host.halt();
    for (const { InstanceId, PublicIpAddress, PrivateIpAddress, KeyName } of running) {
      const addresses = [PrivateIpAddress, PublicIpAddress].filter(Boolean);
      const known = this.hosts.get(InstanceId);
      if (known) {
        if (!known.isOn) await known.boot(addresses);
        continue;
      }
      const host = await this.network.addHost({ addresses, publicKey: this.publicKeys.get(KeyName) });
      // Whatever Rookery would do as root is only written down.
      host.addProgram('sudo', 'echo "$*" >>/tmp/sudo.log');
      this.prepareHost(host);
      this.hosts.set(InstanceId, host);
    }
  }
}
