import { EventEmitter } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ResultRelay } from '../../coordinator/result-relay.ts';
import { Link, WIRE_REVISION } from '../../core/link.ts';
import { CHUNK_BYTES, connect } from '../../core/rpc.ts';
import { KIB } from '../../core/sizes.ts';
import { SERVICES } from '../../proto/index.ts';
import { until } from '../support/cli.ts';
import { useCluster } from '../support/cluster.ts';

/** A link whose messages come back to it through the real codec. */
function echoingLink() {
  const { responseSerialize, responseDeserialize } = SERVICES.Workers.Join;
  const [written, received] = [[], []];
  const stream = Object.assign(new EventEmitter(), {
    write: (message) => written.push(responseSerialize(message)),
    end() {},
  });
  const link = new Link(stream, { message() {}, closed() {} });
  const farEnd = new EventEmitter();
  new Link(farEnd, { message: ({ killTask }, payload) => received.push([killTask, payload]), closed() {} });
  const deliver = () => {
    for (const bytes of written) farEnd.emit('data', responseDeserialize(bytes));
    return received;
  };
  return { link, written, deliver };
}

test('messages arrive whole and in order, however they are cut and joined', async () => {
  const size = fc.constantFrom(0, 0, 3, CHUNK_BYTES / 2, CHUNK_BYTES, CHUNK_BYTES + 1, 2 * CHUNK_BYTES + 5);
  const sends = fc.array(fc.record({ size, endsTurn: fc.boolean() }), { maxLength: 8 });
  const arrives = fc.asyncProperty(sends, async (list) => {
    const { link, written, deliver } = echoingLink();
    const payloads = list.map(({ size }, index) => Buffer.alloc(size, `${index}ab`));
    for (const [index, { endsTurn }] of list.entries()) {
      link.send({ killTask: index }, payloads[index]);
      if (endsTurn) await nextTurn();
    }
    link.close('done');
    const received = deliver().map(([index, payload]) => [index, payload.equals(payloads[index])]);
    expect(received).toEqual(list.map((_, index) => [index, true]));
    for (const bytes of written) expect(bytes.length).toBeLessThan(CHUNK_BYTES + KIB);
  });
  await fc.assert(arrives, { seed: 4, numRuns: 60 });
});

test('the small messages of one turn share a few messages of gRPC', async () => {
  const { link, written, deliver } = echoingLink();
  for (let index = 0; index < 600; index++) link.send({ killTask: index });
  await nextTurn();
  expect(written).toHaveLength(3);
  expect(deliver().map(([index]) => index)).toEqual([...Array(600).keys()]);
});

test("small results wait for their action's end, and none outlives it", () => {
  const sent = [];
  const relay = new ResultRelay((message) => sent.push(message));
  const [half, byte] = [Buffer.alloc(32 * KIB), Buffer.alloc(1)];
  for (const [partition, records] of [half, Buffer.alloc(0), half, byte].entries()) relay.add(1, partition, records);
  relay.add(2, 0, byte);
  relay.end(2, { message: 'failed' });
  relay.end(1, undefined);
  relay.end(2, undefined);
  expect(sent).toEqual([
    { partitionResult: { action: 1, partition: 3 } },
    { requestEnd: { id: 2, failure: { message: 'failed' } } },
    { requestEnd: { id: 1, results: [0, 2].map((partition) => ({ partition, records: half })) } },
    { requestEnd: { id: 2 } },
  ]);
});

describe('a cluster that runs many jobs', () => {
  const cluster = useCluster({ workers: 1, keepsSpareDriver: true });

  test('refuses a worker of another build, and says why', async () => {
    const { address, credentials } = cluster.open();
    const client = connect('Workers', await address, credentials, { isPrivate: true });
    const reason = await new Promise((closed) => {
      const hello = { host: '127.0.0.1', port: 1, slots: 1, wireRevision: WIRE_REVISION - 1 };
      new Link(client.Join(), { message: closed, closed }).send({ hello });
    });
    client.close();
    expect(reason).toContain('another build of Rookery');
  });

  test('starts the next driver before the next job comes', async () => {
    const hadWaited = async () => {
      await new Promise((resolve) => setTimeout(resolve, 700));
      const submittedAtMs = Date.now();
      return (await cluster.run(() => performance.timeOrigin)) < submittedAtMs;
    };
    await cluster.run(() => null);
    await until(hadWaited, 'a driver that is older than its job');
  });
});
