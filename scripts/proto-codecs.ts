/**
 * Source code that reads and writes each message. Made at build time, it spares every process the loading of a schema,
 * and every message a copy to and from a class of protobufjs.
 */
import protobuf from 'protobufjs';

const LENGTH_DELIMITED = 2;
const WIRE_TYPES: Record<string, number> = protobuf.types.basic;
const DEFAULTS: Record<string, string> = { string: "''", bool: 'false', bytes: 'NO_BYTES' };

const PREAMBLE = `import protobuf from 'protobufjs/minimal.js';
import type * as types from './messages.ts';

const NO_BYTES = Buffer.alloc(0);
const readEnd = (reader: protobuf.Reader): number => reader.uint32() + reader.pos;
const encoder = <T>(write: (writer: protobuf.Writer, message: T) => protobuf.Writer) =>
  (message: T): Buffer => write(protobuf.Writer.create(), message).finish() as Buffer;
const decoder = <T>(read: (reader: protobuf.Reader, end: number) => T) =>
  (bytes: Buffer): T => read(protobuf.Reader.create(bytes), bytes.length);`;

function tag(id: number, wireType: number = LENGTH_DELIMITED): number {
  return id * 8 + wireType;
}

function tagOf({ id, type }: protobuf.Field): number {
  return tag(id, WIRE_TYPES[type]);
}

function isPacked({ repeated, type }: protobuf.Field): boolean {
  return repeated && type in protobuf.types.packed;
}

/** Programs in plain JavaScript may give a number where the types ask for text, as an argument of a job. */
function writeScalar(type: string, value: string): string {
  return type === 'string' ? `string(String(${value}))` : `${type}(${value})`;
}

function writeValue(field: protobuf.Field, value: string): string {
  const writer = `writer.uint32(${tagOf(field)})`;
  const { resolvedType, type } = field;
  return resolvedType
    ? `write${resolvedType.name}(${writer}.fork(), ${value}).ldelim();`
    : `${writer}.${writeScalar(type, value)};`;
}

/** A default is left out, except in a `oneof`, where being there is what counts. */
function isWorthWriting(field: protobuf.Field, value: string): string {
  if (field.partOf || field.resolvedType) return `${value} != null`;
  if (field.type === 'bytes') return `${value}?.length`;
  return `${value} != null && !Object.is(${value}, ${defaultOf(field)})`;
}

function writeField(field: protobuf.Field): string {
  const { id, type } = field;
  const value = `message.${field.name}`;
  if (field instanceof protobuf.MapField) {
    const { keyType } = field;
    const key = `uint32(${tag(1, WIRE_TYPES[keyType])}).${keyType}(${keyType === 'string' ? 'key' : 'Number(key)'})`;
    const entry = `${key}.uint32(${tag(2, WIRE_TYPES[type])}).${writeScalar(type, 'item')}`;
    return `for (const [key, item] of Object.entries(${value} ?? {})) writer.uint32(${tag(id)}).fork().${entry}.ldelim();`;
  }
  if (isPacked(field)) {
    const items = `for (const item of ${value}) writer.${type}(item);`;
    return `if (${value}?.length) { writer.uint32(${tag(id)}).fork(); ${items} writer.ldelim(); }`;
  }
  if (field.repeated) return `if (${value}) for (const item of ${value}) ${writeValue(field, 'item')}`;
  return `if (${isWorthWriting(field, value)}) ${writeValue(field, value)}`;
}

function readValue({ resolvedType, type }: protobuf.Field): string {
  return resolvedType ? `read${resolvedType.name}(reader, readEnd(reader))` : `reader.${type}()`;
}

function readMapEntry(field: protobuf.MapField, map: string): string {
  const { id, keyType, type } = field;
  return `case ${tag(id)}: {
      let key = ${DEFAULTS[keyType] ?? 0}, value = ${DEFAULTS[type] ?? 0};
      for (const entryEnd = readEnd(reader); reader.pos < entryEnd; )
        if (reader.uint32() >>> 3 === 1) key = reader.${keyType}(); else value = reader.${type}();
      Object.defineProperty(${map}, key, { value, writable: true, enumerable: true, configurable: true });
      break;
    }`;
}

function readField(field: protobuf.Field): string {
  const target = `message.${field.name}`;
  if (field instanceof protobuf.MapField) return readMapEntry(field as protobuf.MapField, target);
  const store = field.repeated ? `${target}.push(${readValue(field)});` : `${target} = ${readValue(field)};`;
  const choice = field.partOf ? `message.${field.partOf.name} = '${field.name}';` : '';
  const single = `case ${tagOf(field)}: ${store} ${choice} break;`;
  if (!isPacked(field)) return single;
  return `${single} case ${tag(field.id)}: for (const last = readEnd(reader); reader.pos < last; ) ${store} break;`;
}

function defaultOf(field: protobuf.Field): string {
  if (field.map) return '{}';
  if (field.repeated) return '[]';
  return field.resolvedType ? 'null' : (DEFAULTS[field.type] ?? '0');
}

function messageCodec({ name, fieldsArray }: protobuf.Type): string {
  const defaults = fieldsArray.filter((field) => !field.partOf).map((field) => `${field.name}: ${defaultOf(field)}`);
  return `
function write${name}(writer: protobuf.Writer, ${fieldsArray.length > 0 ? '' : '_'}message: types.${name}Init): protobuf.Writer {
  ${fieldsArray.map(writeField).join('\n  ')}
  return writer;
}

function read${name}(reader: protobuf.Reader, end: number): types.${name} {
  const message: any = { ${defaults.join(', ')} };
  while (reader.pos < end) {
    const tag = reader.uint32();
    switch (tag) {
    ${fieldsArray.map(readField).join('\n    ')}
    default: reader.skipType(tag & 7);
    }
  }
  return message;
}`;
}

function methodDefinition(service: string, method: protobuf.Method): string {
  const { name, requestType, responseType, requestStream = false, responseStream = false } = method;
  return `${name}: {
      path: '/rookery.${service}/${name}', requestStream: ${requestStream}, responseStream: ${responseStream},
      requestSerialize: encoder(write${requestType}), requestDeserialize: decoder(read${requestType}),
      responseSerialize: encoder(write${responseType}), responseDeserialize: decoder(read${responseType}),
    },`;
}

function serviceDefinition({ name, methodsArray }: protobuf.Service): string {
  return `  ${name}: {\n    ${methodsArray.map((method) => methodDefinition(name, method)).join('\n    ')}\n  },`;
}

export function protoCodecs(messages: protobuf.Type[], services: protobuf.Service[]): string {
  const definitions = ['export const SERVICES = {', ...services.map(serviceDefinition), '};'];
  return [PREAMBLE, ...messages.map(messageCodec), '', ...definitions].join('\n');
}
