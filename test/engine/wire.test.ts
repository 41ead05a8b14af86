import { readdirSync } from 'node:fs';
import { loadSync } from '@grpc/proto-loader';
import fc from 'fast-check';
import protobuf from 'protobufjs';
import { expect, test } from 'vitest';
import { closureCodec } from '../../core/closure.ts';
import { decodeNodes, decodeTask, encodeNodes, encodeTask } from '../../core/plan-codec.ts';
import { SERVICES } from '../../proto/index.ts';

const RUNS = { seed: 10, numRuns: 40 };
const files = readdirSync('proto')
  .filter((name) => name.endsWith('.proto'))
  .map((name) => `proto/${name}`);
const reference = loadSync(files, { defaults: true, oneofs: true });
const schema = protobuf.loadSync(files).resolveAll();

const uint32 = fc.oneof(fc.nat(3), fc.integer({ min: 0, max: 2 ** 32 - 1 }));
const bytes = fc.uint8Array().map((array) => Buffer.from(array));
const text = fc.string({ unit: 'grapheme' });
const SCALARS = {
  uint32,
  fixed32: uint32,
  double: fc.double(),
  float: fc.float(),
  bool: fc.boolean(),
  string: text,
  bytes,
};

function valuesOf(field) {
  // A message that holds others of its own kind is given some, but only empty ones.
  if (field.resolvedType === field.parent) return fc.array(fc.constant({}), { maxLength: 2 });
  const single = field.resolvedType ? messagesOf(field.resolvedType) : SCALARS[field.type];
  if (field.map) return fc.dictionary(field.keyType === 'string' ? text : uint32.map(String), single);
  return field.repeated ? fc.array(single, { maxLength: 3 }) : single;
}

function messagesOf({ fieldsArray, oneofsArray }) {
  const fields = fieldsArray.filter((field) => !field.partOf).map((field) => [field.name, valuesOf(field)]);
  const choices = oneofsArray.map((oneof) =>
    fc.oneof(fc.constant({}), ...oneof.fieldsArray.map((field) => fc.record({ [field.name]: valuesOf(field) }))),
  );
  const parts = fc.tuple(fc.record(Object.fromEntries(fields), { requiredKeys: [] }), ...choices);
  return parts.map((each) => Object.assign({}, ...each));
}

const methods = Object.entries(SERVICES).flatMap(([service, definition]) =>
  Object.keys(definition).map((method) => [service, method]),
);

test.each(methods)('%s.%s is written and read as proto-loader does it', (service, name) => {
  const ours = SERVICES[service][name];
  const theirs = reference[`rookery.${service}`][name];
  const { resolvedRequestType, resolvedResponseType } = schema.lookupService(service).methods[name];
  const { path, requestStream, responseStream } = theirs;
  expect(ours).toMatchObject({ path, requestStream, responseStream });
  for (const [side, type] of [
    ['request', resolvedRequestType],
    ['response', resolvedResponseType],
  ]) {
    const agrees = fc.property(messagesOf(type), (message) => {
      const theirBytes = theirs[`${side}Serialize`](message);
      const expected = theirs[`${side}Deserialize`](theirBytes);
      expect(ours[`${side}Deserialize`](theirBytes)).toEqual(expected);
      expect(theirs[`${side}Deserialize`](ours[`${side}Serialize`](message))).toEqual(expected);
    });
    fc.assert(agrees, RUNS);
  }
});

test('a number where text belongs is sent as its text', () => {
  const { requestSerialize, requestDeserialize } = SERVICES.Jobs.Submit;
  const { spec } = requestDeserialize(requestSerialize({ spec: { name: 0, args: ['a', 5], secrets: { PORT: 80 } } }));
  expect(spec).toMatchObject({ name: '0', args: ['a', '5'], secrets: { PORT: '80' } });
});

test('a field from a later version is skipped, and a cut message is refused', () => {
  const { responseSerialize, responseDeserialize } = SERVICES.Cluster.Describe;
  const known = responseSerialize({ version: '9.0.0', pid: 7 });
  const later = protobuf.Writer.create()
    .uint32(99 * 8 + 2)
    .string('new')
    .finish();
  expect(responseDeserialize(Buffer.concat([later, known]))).toMatchObject({ version: '9.0.0', pid: 7, workers: [] });
  expect(() => responseDeserialize(known.subarray(0, -1))).toThrow(RangeError);
});

const partsOf = (part) => fc.array(fc.tuple(uint32, part), { maxLength: 3 }).map((entries) => new Map(entries));
const ref = fc.record({ node: uint32, partition: uint32 });
const split = fc.record({ start: fc.nat(), end: fc.constantFrom(5, Number.POSITIVE_INFINITY) });
const nodeOf = (kind, required, optional = {}) => {
  const site = fc.record({ operator: text, location: text });
  const fields = { kind: fc.constant(kind), id: uint32, partitions: uint32, site, ...required };
  return fc.record({ ...fields, ...optional }, { requiredKeys: Object.keys(fields) });
};
const shuffle = nodeOf('shuffle', { parent: uint32 }, { partitioner: bytes, ofPages: fc.boolean() });
const nodes = fc.array(
  fc.oneof(
    nodeOf('values', { parts: partsOf(bytes) }),
    nodeOf('text', { parts: partsOf(fc.array(split)) }, { runCounter: uint32 }),
    nodeOf('concat', { parts: partsOf(fc.array(ref)) }),
    nodeOf('step', { step: fc.constant('map'), parent: uint32, closure: bytes }),
    nodeOf('zip', { parents: fc.array(uint32), closure: bytes }, { seed: uint32, hasEffects: fc.boolean() }),
    shuffle,
  ),
);

test('plans arrive as they were sent', () => {
  const tasks = fc.record({
    root: ref,
    shuffle: fc.option(shuffle, { nil: undefined }),
    nodes,
    persisted: fc.array(uint32),
    cached: fc.array(fc.tuple(text, text)).map((entries) => new Map(entries)),
    mapOutputs: partsOf(fc.array(text)),
  });
  const survives = fc.property(tasks, (task) => {
    expect(decodeTask(encodeTask(task))).toEqual(task);
    expect(decodeNodes(encodeNodes(task.nodes))).toEqual(task.nodes);
  });
  fc.assert(survives, { ...RUNS, numRuns: 200 });
});

test('a closure keeps objects of shapes that its codec does not know', () => {
  const value = Array.from({ length: 80 }, (_, index) => ({ [`field${index}`]: index }));
  const closure = {
    root: [0],
    items: [
      { kind: 'leaf', value },
      { kind: 'counter', id: 3 },
    ],
  };
  for (const _ of ['first', 'again']) expect(closureCodec.decode(closureCodec.encode(closure))).toEqual(closure);
});
