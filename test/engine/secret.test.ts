import { credentials, loadPackageDefinition, Metadata, status } from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';
import { globSync } from 'tinyglobby';
import { expect, onTestFinished, test } from 'vitest';
import { serve } from '../../core/rpc.ts';
import { blockService } from '../../worker/block-service.ts';
import { useCluster } from '../support/cluster.ts';
import { repository } from '../support/files.ts';

const cluster = useCluster({ workers: 1 });
const definitions = loadPackageDefinition(
  loadSync(globSync('proto/*.proto', { cwd: repository, absolute: true })),
).rookery;
const services = Object.entries(definitions).filter(([, definition]) => definition.service);

/** Sends one empty message, and gives the status that the call ends with. */
function statusOf(client, name, method, secret) {
  const metadata = new Metadata();
  if (secret) metadata.set('authorization', `Bearer ${secret}`);
  const call = client[name](
    ...(method.requestStream ? [] : [{}]),
    metadata,
    ...(method.responseStream ? [] : [() => undefined]),
  );
  call.on('error', () => undefined).on('data', () => undefined);
  if (method.requestStream) call.end({});
  return new Promise((resolve) => call.on('status', ({ code }) => resolve(code)));
}

test('every call in proto/ is refused without the secret, and gets further with it', async () => {
  const { address, credentials: own } = cluster.open();
  const blocks = await serve({ Blocks: blockService(undefined) }, { host: '127.0.0.1', port: 0 }, own);
  onTestFinished(() => blocks.server.forceShutdown());
  expect(services.length).toBeGreaterThanOrEqual(4);
  for (const [service, Client] of services) {
    const target = service === 'Blocks' ? `127.0.0.1:${blocks.port}` : await address;
    const client = new Client(target, credentials.createInsecure(), { 'grpc.enable_http_proxy': 0 });
    for (const [name, method] of Object.entries(Client.service)) {
      const refusals = [await statusOf(client, name, method, ''), await statusOf(client, name, method, 'another')];
      expect(refusals, name).toEqual([status.UNAUTHENTICATED, status.UNAUTHENTICATED]);
      expect(await statusOf(client, name, method, own.secret), name).not.toBe(status.UNAUTHENTICATED);
    }
    client.close();
  }
});
