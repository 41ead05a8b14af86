/**
 * TypeScript types for the messages and clients. proto-loader's own generator leaves every member of a `oneof`
 * optional, where these types are unions that `switch (message.body)` narrows.
 */
import protobuf from 'protobufjs';

/** A received message has every field. One to be sent, an `Init`, may leave any out. */
type Side = '' | 'Init';

function fieldType(field: protobuf.Field, side: Side): string {
  const scalars: Record<string, string> = { string: 'string', bool: 'boolean', bytes: side ? 'Uint8Array' : 'Buffer' };
  const type = field.resolvedType ? field.resolvedType.name + side : (scalars[field.type] ?? 'number');
  if (field instanceof protobuf.MapField) return `Record<${field.keyType === 'string' ? 'string' : 'number'}, ${type}>`;
  if (field.repeated) return `${type}[]`;
  return field.resolvedType && !field.partOf ? `${type} | null` : type;
}

function messageTypes({ name, fieldsArray, oneofsArray }: protobuf.Type): string {
  const always = fieldsArray.filter((field) => !field.partOf).map((field) => `${field.name}: ${fieldType(field, '')};`);
  const unions = oneofsArray.map((oneof) => {
    const cases = oneof.fieldsArray.map(
      (field) => `{ ${oneof.name}: '${field.name}'; ${field.name}: ${fieldType(field, '')} }`,
    );
    return ` & (${[`{ ${oneof.name}?: undefined }`, ...cases].join(' | ')})`;
  });
  const optional = fieldsArray.map((field) => `${field.name}?: ${fieldType(field, 'Init')};`);
  return `export type ${name} = { ${always.join(' ')} }${unions.join('')};\nexport type ${name}Init = { ${optional.join(' ')} };`;
}

function methodType({ name, requestType, responseType, requestStream, responseStream }: protobuf.Method): string {
  const request = `${requestType}Init`;
  const callback = `callback: grpc.requestCallback<${responseType}>`;
  if (requestStream && responseStream) return `${name}(): grpc.ClientDuplexStream<${request}, ${responseType}>;`;
  if (requestStream) return `${name}(${callback}): grpc.ClientWritableStream<${request}>;`;
  if (responseStream) return `${name}(request: ${request}): grpc.ClientReadableStream<${responseType}>;`;
  const unary = (options: string): string =>
    `${name}(request: ${request}, ${options}${callback}): grpc.ClientUnaryCall;`;
  return `${unary('')} ${unary('options: grpc.CallOptions, ')}`;
}

function serviceType({ name, methodsArray }: protobuf.Service): string {
  const client = `grpc.Client & { ${methodsArray.map(methodType).join(' ')} }`;
  return `  ${name}: ${client};`;
}

export function protoTypes(messages: protobuf.Type[], services: protobuf.Service[]): string {
  const clients = ['export interface Clients {', ...services.map(serviceType), '}'];
  return ["import type * as grpc from '@grpc/grpc-js';", ...messages.map(messageTypes), ...clients].join('\n');
}
