/** Computes one partition from a task plan, as a pipeline of batches. */
import { closureCodec } from '../../core/closure.ts';
import { decode, encode } from '../../core/codec.ts';
import { expected, RookeryError } from '../../core/errors.ts';
import { type Frame, packedSize, packFrames } from '../../core/frames.ts';
import { resultTooLarge } from '../../core/job-settings.ts';
import { hashKey } from '../../core/operators/key-page.ts';
import type { OperatorTask } from '../../core/operators/workspace.ts';
import type { WritingTask } from '../../core/part-files.ts';
import {
  type BlockId,
  blockId,
  type EncodedClosure,
  type NodeId,
  narrowInputs,
  type PartitionRef,
  type PlanNode,
  type ShuffleNode,
  type TaskPlan,
} from '../../core/plan.ts';
import { seededRandom } from '../../core/random.ts';
import { inBatches, Rows } from '../../core/rows.ts';
import { withOwnBuffer } from '../../core/shared-memory.ts';
import type { BlockRun } from '../../core/splits.ts';
import type { PartitionOutput } from '../../core/task-context.ts';
import { readAbreast } from '../../storage/abreast.ts';
import { connectors } from '../../storage/connectors.ts';
import { readSplit } from '../../storage/read-text.ts';
import { storeFor } from '../../storage/store.ts';
import type { BlockSource, TaskReport } from '../thread-protocol.ts';
import { BlockWriter } from './block-writer.ts';
import { readBlocks, reportProgress, setup, warn } from './daemon-port.ts';
import { runSteps, type Step } from './fused-steps.ts';
import type { LoadedJob } from './loaded-job.ts';
import { writePages, writePairs } from './map-output.ts';
import { openInput } from './open-input.ts';
import { type ClosureEnvironment, reviveClosure } from './revive-closure.ts';
import { TaskCounters } from './task-counters.ts';
import { TaskWorkspace } from './task-workspace.ts';

type Batches = Iterable<unknown[]>;

/** Longer chains of steps become several loops, to keep each one small enough to optimise. */
const MAX_FUSED_STEPS = 32;

function* concatenate(inputs: Batches[]): Batches {
  for (const input of inputs) yield* input;
}

export class Task {
  private readonly nodes: Map<NodeId, PlanNode>;
  private readonly counters = new TaskCounters();
  /** Where cached partitions are, including those that this task has just written. */
  private readonly cached: Map<BlockId, string>;
  private readonly plannedInputBytes: number;
  private readonly workspace: TaskWorkspace;
  private readonly moduleData: ClosureEnvironment['moduleData'] = new Map();
  private inputBytes = 0;

  constructor(
    private readonly job: LoadedJob,
    private readonly plan: TaskPlan,
  ) {
    this.nodes = new Map(plan.nodes.map((node) => [node.id, node]));
    this.cached = plan.cached;
    this.workspace = new TaskWorkspace(job);
    const splits = plan.nodes.flatMap((node) => (node.kind === 'text' ? [...node.parts.values()].flat() : []));
    this.plannedInputBytes = splits.reduce((size, { start, end }) => size + end - start, 0);
  }

  async run(): Promise<TaskReport> {
    try {
      return await this.produce();
    } finally {
      this.workspace.close();
    }
  }

  private async produce(): Promise<TaskReport> {
    const { root, shuffle } = this.plan;
    const batches = await this.open(root);
    if (shuffle) this.writeMapOutput(shuffle, batches);
    const records = shuffle ? undefined : this.encodeResult(batches);
    const updates = this.counters.updates();
    return {
      records,
      counterUpdates: updates.length > 0 ? withOwnBuffer(encode(updates)) : undefined,
      inputBytes: this.inputBytes,
      spilledBytes: this.workspace.spilledBytes,
    };
  }

  /** The records of a partition. Opening waits for async partition functions; reading never waits. */
  private async open(ref: PartitionRef): Promise<Batches> {
    const block = blockId('cache', ref.node, ref.partition);
    if (!this.cached.has(block)) {
      // Unwinds the stack, which a long lineage would otherwise overflow.
      await undefined;
      const batches = await this.compute(expected(this.nodes.get(ref.node), `plan node ${ref.node}`), ref);
      if (!this.plan.persisted.includes(ref.node)) return batches;
      const writer = new BlockWriter(this.job, block);
      for (const batch of batches) for (const record of batch) writer.add(0, record);
      writer.flush();
      this.cached.set(block, setup.address);
    }
    return this.read([{ block, holder: expected(this.cached.get(block), 'a holder') }], 0);
  }

  private async openInputs(node: PlanNode, partition: number): Promise<Batches[]> {
    const inputs: Batches[] = [];
    for (const input of narrowInputs(node, partition)) inputs.push(await this.open(input));
    return inputs;
  }

  private async compute(node: PlanNode, ref: PartitionRef): Promise<Batches> {
    const { partition } = ref;
    switch (node.kind) {
      case 'values':
        return inBatches(decode<unknown[]>(expected(node.parts.get(partition), 'a slice'), this.job.bundle));
      case 'text':
        return this.readSplits(node, ref);
      case 'concat':
        return concatenate(await this.openInputs(node, partition));
      case 'step':
        return this.fuseSteps(ref);
      case 'zip':
        return this.callPartitionFunction(node, ref, await this.openInputs(node, partition));
      case 'shuffle': {
        const holders = expected(this.plan.mapOutputs.get(node.id), 'the map outputs');
        const sources = holders.map((holder, mapper) => ({ block: blockId('shuffle', node.id, mapper), holder }));
        return this.read(sources, partition);
      }
    }
  }

  private async fuseSteps({ node: last, partition }: PartitionRef): Promise<Batches> {
    const steps: Step[] = [];
    let id = last;
    for (let node = this.nodes.get(id); node?.kind === 'step'; node = this.nodes.get(id)) {
      const isStored = this.plan.persisted.includes(id) || this.cached.has(blockId('cache', id, partition));
      if (steps.length === MAX_FUSED_STEPS || (id !== last && isStored)) break;
      steps.unshift({ kind: node.step, fn: this.revive(node.closure, { node: id, partition }) });
      id = node.parent;
    }
    return runSteps(this.job, steps, await this.open({ node: id, partition }));
  }

  private async callPartitionFunction(
    node: PlanNode & { kind: 'zip' },
    ref: PartitionRef,
    inputs: Batches[],
  ): Promise<Batches> {
    const fn = this.revive<(...args: unknown[]) => PartitionOutput<unknown>>(node.closure, ref);
    const { partition } = ref;
    const context: OperatorTask & WritingTask = {
      partition,
      random: seededRandom(node.seed ?? 0, partition),
      connectors,
      workspace: this.workspace,
      writeFile: async (location, content) => (await storeFor(location)).write(location, content),
    };
    const output = await fn(...inputs.map((input) => new Rows(input)), context);
    if (Symbol.iterator in Object(output)) return inBatches(output as Iterable<unknown>);
    if (!(Symbol.asyncIterator in Object(output))) {
      const { operator, location } = node.site;
      throw new RookeryError(
        `The function given to ${operator} at ${location} must return an array or another iterable.`,
        'code',
      );
    }
    return this.workspace.spool(output as AsyncIterable<unknown>);
  }

  private *readSplits({ parts, runCounter }: PlanNode & { kind: 'text' }, ref: PartitionRef): Batches {
    const runs = runCounter === undefined ? undefined : this.counters.open(ref, runCounter);
    const onRun = (run: BlockRun): void => runs?.add(1, JSON.stringify(run));
    const onRead = (sizeBytes: number): void => {
      this.inputBytes += sizeBytes;
      reportProgress(this.inputBytes / this.plannedInputBytes);
    };
    const splits = expected(parts.get(ref.partition), 'a split');
    const hooks = { open: openInput, onRead, onRun, warn };
    const readers = splits[0].isAbreast ? [readAbreast(splits, hooks)] : splits.map((split) => readSplit(split, hooks));
    for (const reader of readers) for (const record of reader) yield [record];
  }

  private *read(sources: BlockSource[], bucket: number): Batches {
    for (const frame of readBlocks(sources, bucket)) yield this.job.decode(frame);
  }

  private writeMapOutput(shuffle: ShuffleNode, batches: Batches): void {
    const { id, partitions, partitioner, ofPages } = shuffle;
    const { partition } = this.plan.root;
    const output = { job: this.job, block: blockId('shuffle', id, partition), partitions };
    if (ofPages) writePages(output, batches);
    else if (partitioner) writePairs(output, batches, this.revive(partitioner, { node: id, partition }));
    else writePairs(output, batches, (key) => hashKey(key) % partitions);
  }

  private encodeResult(batches: Batches): Uint8Array {
    const frames: Frame[] = [];
    let sizeBytes = 0;
    for (const batch of batches) {
      frames.push(this.job.encode(batch));
      sizeBytes += packedSize(frames[frames.length - 1]);
      if (sizeBytes > this.job.maxResultBytes) throw resultTooLarge(this.job.maxResultBytes);
    }
    return withOwnBuffer(packFrames(frames));
  }

  /** Each partition gets its own copy of what a function captures, so that no task sees another's changes. */
  private revive<Fn>(closure: EncodedClosure, ref: PartitionRef): Fn {
    const environment = {
      job: this.job,
      moduleData: this.moduleData,
      counter: (id: number) => this.counters.open(ref, id),
    };
    return reviveClosure(closureCodec.decode(closure), environment) as Fn;
  }
}
