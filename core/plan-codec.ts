/**
 * Plans travel as JSON, with their bytes beside it in a frame. Every task pays for this twice, and on so little data
 * V8's own JSON is several times quicker than a codec in JavaScript, above all before that has been optimised.
 */
import { decode, encode } from './codec.ts';
import { packFrames, unpackFrames } from './frames.ts';
import type { BlockId, NodeId, PlanNode, ShuffleNode, TaskPlan } from './plan.ts';
import { bytesOf } from './shared-memory.ts';

/** What stands for each field that JSON cannot hold. A number is the place of some bytes beside the text. */
interface StandIns {
  closure: number;
  partitioner?: number;
  parts: number | [partition: number, part: unknown][];
}

type JsonNode = Pick<PlanNode, 'kind'> & Partial<StandIns>;

type JsonTask = [
  root: TaskPlan['root'],
  shuffle: JsonNode | null,
  nodes: JsonNode[],
  persisted: NodeId[],
  cached: [BlockId, string][],
  mapOutputs: [NodeId, string[]][],
];

function toJson(node: PlanNode, beside: Uint8Array[]): JsonNode {
  switch (node.kind) {
    case 'step':
    case 'zip':
      return { ...node, closure: beside.push(node.closure) - 1 };
    case 'shuffle':
      return { ...node, partitioner: node.partitioner && beside.push(node.partitioner) - 1 };
    case 'values':
      return { ...node, parts: [...node.parts].map(([partition, bytes]) => [partition, beside.push(bytes) - 1]) };
    case 'concat':
      return { ...node, parts: [...node.parts] };
    case 'text':
      return { ...node, parts: beside.push(encode(node.parts)) - 1 };
  }
}

function fromJson(json: JsonNode, beside: Uint8Array[]): PlanNode {
  const { kind, closure, partitioner, parts } = json;
  const node: Partial<Record<keyof StandIns, unknown>> = json;
  if (closure !== undefined) node.closure = beside[closure];
  else if (partitioner !== undefined) node.partitioner = beside[partitioner];
  else if (typeof parts === 'number') node.parts = decode(beside[parts]);
  else if (kind === 'values') node.parts = new Map(parts?.map(([partition, at]) => [partition, beside[at as number]]));
  else if (parts) node.parts = new Map(parts);
  return node as PlanNode;
}

function pack(json: unknown, beside: Uint8Array[]): Buffer {
  return packFrames([{ body: Buffer.from(JSON.stringify(json)), arrays: beside }]);
}

function unpack<Json>(bytes: Uint8Array): { json: Json; beside: Uint8Array[] } {
  const [{ body, arrays }] = unpackFrames(bytes);
  return { json: JSON.parse(bytesOf(body).toString()), beside: arrays };
}

export function encodeNodes(nodes: PlanNode[]): Buffer {
  const beside: Uint8Array[] = [];
  const json = nodes.map((node) => toJson(node, beside));
  return pack(json, beside);
}

export function decodeNodes(bytes: Uint8Array): PlanNode[] {
  const { json, beside } = unpack<JsonNode[]>(bytes);
  return json.map((node) => fromJson(node, beside));
}

export function encodeTask({ root, shuffle, nodes, persisted, cached, mapOutputs }: TaskPlan): Buffer {
  const beside: Uint8Array[] = [];
  const output = shuffle ? toJson(shuffle, beside) : null;
  const lineage = nodes.map((node) => toJson(node, beside));
  return pack([root, output, lineage, persisted, [...cached], [...mapOutputs]] satisfies JsonTask, beside);
}

export function decodeTask(bytes: Uint8Array): TaskPlan {
  const { json, beside } = unpack<JsonTask>(bytes);
  const [root, shuffle, nodes, persisted, cached, mapOutputs] = json;
  return {
    root,
    shuffle: shuffle ? (fromJson(shuffle, beside) as ShuffleNode) : undefined,
    nodes: nodes.map((node) => fromJson(node, beside)),
    persisted,
    cached: new Map(cached),
    mapOutputs: new Map(mapOutputs),
  };
}
