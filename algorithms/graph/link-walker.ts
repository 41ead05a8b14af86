/** Follows links from sets of nodes. The questions that arrive while a round is running share the next one. */
import type { Graph } from './graph.ts';
import { type LinkBlock, lowerBound, visitRows } from './link-block.ts';
import { sourcesLinkingTo } from './link-loops.ts';
import { hasBit, NodeCollector, newBitmap, type PackedNodes, packNodes, setBits, unpackNodes } from './node-set.ts';

/** Without `into`, it asks where the links from some nodes lead. With it, which of those links end there. */
interface Question {
  from: PackedNodes;
  into?: PackedNodes;
}

/** The nodes reached, or the links found, as a source and a target in turn. */
type Answer = PackedNodes | number[];

interface Asking {
  from: Uint32Array;
  into?: PackedNodes;
  answers: Answer[];
  resolve(answers: Answer[]): void;
  reject(error: unknown): void;
}

function linksInto(blocks: LinkBlock[], from: Uint32Array, into: Uint32Array, marks: Uint32Array): number[] {
  const links: number[] = [];
  setBits(marks, into);
  visitRows(blocks, from, (node, targets, start, end) => {
    for (let link = start; link < end; link++) if (hasBit(marks, targets[link])) links.push(node, targets[link]);
  });
  for (const node of into) marks[node >>> 5] = 0;
  return links;
}

function answer(blocks: LinkBlock[], questions: Question[], size: number): Answer[] {
  let collector: NodeCollector | undefined;
  let marks: Uint32Array | undefined;
  return questions.map(({ from, into }) => {
    if (into) {
      marks ??= newBitmap(size);
      return linksInto(blocks, unpackNodes(from), unpackNodes(into), marks);
    }
    collector ??= new NodeCollector(size);
    const reached = collector;
    visitRows(blocks, unpackNodes(from), (_node, targets, start, end) => reached.addAll(targets, start, end));
    return packNodes(reached.take());
  });
}

/** A partition is asked only about its own nodes, and not at all if it has none of them. */
export class LinkWalker {
  private waiting: Asking[] = [];
  private isRunning = false;
  private readonly collector: NodeCollector;

  constructor(private readonly graph: Graph) {
    this.collector = new NodeCollector(graph.size);
  }

  /** The nodes that `from` links to and that are not in `seen`, to which they are added. Lists of nodes are rising. */
  async step(from: Uint32Array, seen: Uint32Array): Promise<Uint32Array> {
    return this.unseenAmong((await this.ask(from)) as PackedNodes[], seen);
  }

  /** Like `step`, but against the links. It reads them all, however few the nodes are. */
  async stepBack(into: Uint32Array, seen: Uint32Array): Promise<Uint32Array> {
    const { blocks, size } = this.graph;
    const packed = packNodes(into);
    const found = blocks.mapPartitions((rows) => [packNodes(sourcesLinkingTo([...rows], unpackNodes(packed), size))]);
    return this.unseenAmong(await found.collect(), seen);
  }

  /** The links from one set into another, as a source and a target in turn. */
  async linksBetween(from: Uint32Array, into: Uint32Array): Promise<number[]> {
    return ((await this.ask(from, packNodes(into))) as number[][]).flat();
  }

  private unseenAmong(sets: PackedNodes[], seen: Uint32Array): Uint32Array {
    for (const set of sets) this.collector.add(set);
    return this.collector.take(seen);
  }

  private ask(from: Uint32Array, into?: PackedNodes): Promise<Answer[]> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ from, into, answers: [], resolve, reject });
      this.schedule();
    });
  }

  private schedule(): void {
    if (this.isRunning || this.waiting.length === 0) return;
    this.isRunning = true;
    setImmediate(async () => {
      const round = this.waiting.splice(0);
      try {
        await this.runRound(round);
        for (const { resolve, answers } of round) resolve(answers);
      } catch (error) {
        for (const { reject } of round) reject(error);
      }
      this.isRunning = false;
      this.schedule();
    });
  }

  private async runRound(round: Asking[]): Promise<void> {
    const { ctx, blocks, bounds, partitions, size } = this.graph;
    const shares = Array.from({ length: partitions }, (_, partition) =>
      round.flatMap((asking) => {
        const { from, into } = asking;
        const own = from.subarray(lowerBound(from, bounds[partition]), lowerBound(from, bounds[partition + 1]));
        return own.length > 0 ? [{ asking, question: { from: packNodes(own), into } }] : [];
      }),
    );
    const asked = [...shares.keys()].filter((partition) => shares[partition].length > 0);
    const questions = ctx.parallelize(
      shares.map((share) => share.map(({ question }) => question)),
      partitions,
    );
    const answers = await blocks
      .zipPartitions(questions, (rows, [own]) => [answer([...rows], own, size)])
      .collectPartitions(asked);
    for (const [index, partition] of asked.entries()) {
      for (const [position, { asking }] of shares[partition].entries())
        asking.answers.push(answers[index][0][position]);
    }
  }
}
