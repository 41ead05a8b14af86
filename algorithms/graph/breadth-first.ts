import type { Graph } from './graph.ts';
import { newBitmap, setBit } from './node-set.ts';

/** Hears of each round of a search: how deep it is, and how many nodes it found. */
export type RoundListener = (round: { depth: number; frontier: number }) => void;

/** A breadth-first search from one node. The workers follow links; the driver remembers what has been seen. */
export class Wave {
  /** The nodes at each distance, in rising order. */
  readonly levels: Uint32Array[];
  readonly seen: Uint32Array;

  constructor(
    private readonly step: (frontier: Uint32Array, seen: Uint32Array) => Promise<Uint32Array>,
    size: number,
    start: number,
    avoid: number[] = [],
  ) {
    this.levels = [Uint32Array.of(start)];
    this.seen = newBitmap(size);
    for (const node of [start, ...avoid]) setBit(this.seen, node);
  }

  get frontier(): Uint32Array {
    return this.levels[this.levels.length - 1];
  }

  /** Goes one link further, and returns whether that found anything. */
  async advance(): Promise<boolean> {
    const next = await this.step(this.frontier, this.seen);
    if (next.length > 0) this.levels.push(next);
    return next.length > 0;
  }
}

/** The nodes at each distance from a node: `levels[d]` lists those that are d links away, in rising order. */
export async function distances(
  graph: Graph,
  from: number,
  options: { onRound?: RoundListener } = {},
): Promise<Uint32Array[]> {
  graph.checkNodes([from]);
  const wave = new Wave((nodes, seen) => graph.walker.step(nodes, seen), graph.size, from);
  while (await wave.advance()) options.onRound?.({ depth: wave.levels.length - 1, frontier: wave.frontier.length });
  return wave.levels;
}
