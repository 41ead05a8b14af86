/** moto, which serves EC2, SSM and S3 to the real SDK, on loopback. The addresses that it invents are never contacted. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { devNull } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { EC2 } from '@aws-sdk/client-ec2';
import { S3 } from '@aws-sdk/client-s3';
import { pythonPackages } from './install.ts';

const REGION = 'us-east-1';
const SERVER = `
import logging, sys
from moto.server import ThreadedMotoServer
logging.getLogger('werkzeug').setLevel(logging.ERROR)
server = ThreadedMotoServer('127.0.0.1', 0, verbose=False)
server.start()
print(server.get_host_and_port()[1], flush=True)
sys.stdin.read()`;

/** The environment of a process that is to use an emulator, and nothing of the real AWS. */
export function awsEnvironment(endpoint) {
  return {
    AWS_ENDPOINT_URL: endpoint,
    AWS_REGION: REGION,
    AWS_ACCESS_KEY_ID: 'testing',
    AWS_SECRET_ACCESS_KEY: 'testing',
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_CONFIG_FILE: devNull,
    AWS_SHARED_CREDENTIALS_FILE: devNull,
  };
}

/** It also replaces this process's AWS settings, since an inherited one could lead to a real server. */
export async function startMoto() {
  const bin = await pythonPackages('moto[ec2,s3,ssm]==5.2.5', 'flask==3.1.3', 'flask-cors==6.0.5');
  const env = { PATH: process.env.PATH, AWS_EC2_METADATA_DISABLED: 'true' };
  const child = spawn(join(bin, 'python'), ['-c', SERVER], { env, stdio: ['pipe', 'pipe', 'inherit'] });
  const [port] = await once(createInterface({ input: child.stdout }), 'line');
  const endpoint = `http://127.0.0.1:${port}`;
  for (const name of Object.keys(process.env)) if (name.startsWith('AWS_')) delete process.env[name];
  Object.assign(process.env, awsEnvironment(endpoint));
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
  const client = { endpoint, region: REGION, credentials: { accessKeyId: 'testing', secretAccessKey: 'testing' } };
  return {
    endpoint,
    ec2: new EC2(client),
    s3: new S3({ ...client, forcePathStyle: true, requestChecksumCalculation: 'WHEN_REQUIRED' }),
    async stop() {
      child.kill();
      await once(child, 'close');
    },
  };
}

export type Moto = Awaited<ReturnType<typeof startMoto>>;
