/** The driver's conversation with the coordinator: plans and broadcasts out, results and counts back. */
import { closureCodec } from '../core/closure.ts';
import { decode, decodeFrame, encode } from '../core/codec.ts';
import { fromFailure } from '../core/errors.ts';
import { unpackFrames } from '../core/frames.ts';
import type { JobFolder } from '../core/job-folder.ts';
import { type JobSettings, resultTooLarge } from '../core/job-settings.ts';
import type { CallSite, CounterUpdate, EncodedClosure, NodeId, Operation, PlanNode } from '../core/plan.ts';
import { encodeNodes } from '../core/plan-codec.ts';
import type { Split } from '../core/splits.ts';
import type { FromDriverInit, ToDriver } from '../proto/index.ts';
import { captureClosure } from './closures/capture.ts';
import type { JobCode } from './closures/job-code.ts';
import { DriverCounter } from './counter.ts';
import type { Partitioning } from './dataset/partitions.ts';
import { OpenWork } from './open-work.ts';

/** A plan node, with all that must stay alive as long as it does. */
export interface Planned {
  readonly node: PlanNode;
  readonly parents: Planned[];
  readonly handles: object[];
  partitioning?: Partitioning;
  /** What must pass after each action on the node, such as a report of malformed rows. Children inherit them. */
  readonly checks: Set<() => unknown>;
  isSent: boolean;
}

export interface ShippedFunction {
  closure: EncodedClosure;
  handles: object[];
}

export interface SplitRequest {
  paths: string[];
  splitBytes?: number;
  minPartitions: number;
}

interface OpenRequest {
  kind: 'action' | 'files' | 'input';
  onPartition?(partition: number, records: Buffer): void;
  resolve(payload: Buffer): void;
  reject(error: Error): void;
}

/** @internal */
export type Send = (message: FromDriverInit, payload?: Uint8Array) => void;

export class Session {
  readonly openWork = new OpenWork();
  private readonly requests = new Map<number, OpenRequest>();
  private readonly counters: DriverCounter[] = [];
  /** These tell the coordinator of nodes and broadcasts that the job can no longer reach, so that loops stay flat. */
  private readonly unreachableNodes = new FinalizationRegistry<NodeId>((node) => this.forget(node));
  private readonly unreachableBroadcasts = new FinalizationRegistry<number>((id) => this.send({ dropBroadcast: id }));
  private readonly nodesToForget: NodeId[] = [];
  private readonly lastIds = { node: 0, request: 0, broadcast: 0, seed: 0 };
  private readonly persisted = new Set<NodeId>();

  /** @internal */
  constructor(
    private readonly send: Send,
    private readonly code: JobCode,
    readonly settings: JobSettings,
    /** Task threads in the cluster when the job started. */
    readonly slots: number,
    readonly folder: JobFolder,
  ) {}

  siteOf(operator: string): CallSite {
    return { operator, location: this.code.positions.callerLocation() };
  }

  ship(fn: object, site: CallSite): ShippedFunction {
    const { closure, handles } = captureClosure(fn, this.code, site.location);
    return { closure: closureCodec.encode(closure), handles };
  }

  encodeValue(value: unknown): Buffer {
    return encode(value, { classes: this.code.bundle });
  }

  decodeValue<T>(bytes: Uint8Array): T {
    return decode(bytes, this.code.bundle);
  }

  plan(
    operation: Operation,
    partitions: number,
    site: CallSite,
    parents: Planned[] = [],
    handles: object[] = [],
  ): Planned {
    const planned = {
      node: { id: ++this.lastIds.node, partitions, site, ...operation },
      parents,
      handles,
      checks: new Set(parents.flatMap(({ checks }) => [...checks])),
      isSent: false,
    };
    this.unreachableNodes.register(planned, planned.node.id);
    return planned;
  }

  /** Seeds go by the order of the job's calls. Node ids would not do, since they depend on which plan is ready first. */
  nextSeed(): number {
    return ++this.lastIds.seed;
  }

  isPersisted(node: NodeId): boolean {
    return this.persisted.has(node);
  }

  persist(node: NodeId): void {
    this.persisted.add(node);
    this.send({ persist: node });
  }

  unpersist(node: NodeId): void {
    this.persisted.delete(node);
    this.send({ unpersist: node });
  }

  /** Sends a value to the coordinator, which keeps it for as long as the handle lives. */
  putBroadcast(handle: object, value: unknown): number {
    const payload = encode(value, { classes: this.code.bundle, shareAllArrays: true });
    const id = ++this.lastIds.broadcast;
    this.send({ putBroadcast: id }, payload);
    this.unreachableBroadcasts.register(handle, id);
    return id;
  }

  newCounter(): DriverCounter {
    this.counters.push(new DriverCounter(this.counters.length));
    return this.counters[this.counters.length - 1];
  }

  async splitInput(request: SplitRequest, site: CallSite): Promise<Split[][]> {
    const id = ++this.lastIds.request;
    this.send({ splitInput: { id, ...request } });
    return decode(await this.openWork.read(this.answerTo(id, 'files'), site));
  }

  /** The location at which workers can save what belongs at a path. A remote submitter is sent it afterwards. */
  async locateOutput(path: string, overwrite: boolean): Promise<string> {
    const id = ++this.lastIds.request;
    this.send({ locateOutput: { id, path, overwrite } });
    return decode(await this.answerTo(id, 'files'));
  }

  emit(json: string): void {
    this.send({ emit: {} }, Buffer.from(json));
  }

  /** The next piece of the submitter's standard input, which is empty at the end. */
  readInput(): Promise<Buffer> {
    const id = ++this.lastIds.request;
    this.send({ readInput: id });
    return this.answerTo(id, 'input');
  }

  /** Computes partitions of a node, and gives the records of each. */
  async run<T>(root: Planned, partitions: number[]): Promise<T[][]> {
    const id = ++this.lastIds.request;
    const results = new Map<number, T[]>();
    let sizeBytes = 0;
    this.send(
      { runAction: { id, node: root.node.id, partitions: [...new Set(partitions)] } },
      encodeNodes(takeUnsentNodes(root)),
    );
    try {
      const answer = this.answerTo(id, 'action', (partition, records) => {
        sizeBytes += records.length;
        if (sizeBytes > this.settings.maxResultBytes) throw resultTooLarge(this.settings.maxResultBytes);
        const batches = unpackFrames(records).map((frame) => decodeFrame<T[]>(frame, this.code.bundle));
        results.set(partition, concatenate(batches));
      });
      await this.openWork.read(answer, root.node.site);
    } finally {
      // Using the root here keeps its lineage from being collected while tasks still need it.
      root.isSent = true;
    }
    for (const check of root.checks) await check();
    return partitions.map((partition) => results.get(partition) ?? []);
  }

  /** Fails every action that is running or waiting for its files. */
  cancelRequests(reason: Error): void {
    for (const [id, { kind }] of this.requests) if (kind !== 'input') this.cancel(id, reason);
  }

  /** @internal */
  receive(message: ToDriver, payload: Buffer): void {
    if (message.body === 'counterUpdates') {
      for (const update of decode<CounterUpdate[]>(payload)) this.counters[update.counter].record(update);
    } else if (message.body === 'partitionResult') {
      const { action, partition } = message.partitionResult;
      this.takeResult(action, partition, payload);
    } else if (message.body === 'requestEnd') {
      const { id, failure, results } = message.requestEnd;
      for (const { partition, records } of results) this.takeResult(id, partition, records);
      if (failure) this.requests.get(id)?.reject(fromFailure(failure));
      else this.requests.get(id)?.resolve(payload);
      this.requests.delete(id);
    }
  }

  private takeResult(action: number, partition: number, records: Buffer): void {
    try {
      this.requests.get(action)?.onPartition?.(partition, records);
    } catch (error) {
      this.cancel(action, error as Error);
    }
  }

  /** The garbage collector finds many at once, and they go in one message. */
  private forget(node: NodeId): void {
    if (this.nodesToForget.push(node) === 1)
      setImmediate(() => this.send({ forget: { nodes: this.nodesToForget.splice(0) } }));
  }

  private cancel(id: number, reason: Error): void {
    const request = this.requests.get(id);
    this.requests.delete(id);
    if (request?.kind === 'action') this.send({ cancelAction: id });
    request?.reject(reason);
  }

  private answerTo(id: number, kind: OpenRequest['kind'], onPartition?: OpenRequest['onPartition']): Promise<Buffer> {
    return new Promise((resolve, reject) => this.requests.set(id, { kind, onPartition, resolve, reject }));
  }
}

/** Several times faster than `flat()`, and it keeps `undefined` records. */
export function concatenate<T>(arrays: T[][]): T[] {
  if (arrays.length === 1) return arrays[0];
  const all: T[] = [];
  for (const array of arrays) for (const item of array) all.push(item);
  return all;
}

/** The part of a lineage that the coordinator has not seen. So a round of a loop costs the same as the one before. */
function takeUnsentNodes(root: Planned): PlanNode[] {
  const nodes: PlanNode[] = [];
  const queue = [root];
  for (const planned of queue) {
    if (planned.isSent) continue;
    planned.isSent = true;
    nodes.push(planned.node);
    for (const parent of planned.parents) queue.push(parent);
  }
  return nodes;
}
