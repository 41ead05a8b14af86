import type { Graph } from './graph.ts';
import type { LinkWalker } from './link-walker.ts';
import { newBitmap, setBit } from './node-set.ts';

/** Hears of each round of a search: how deep it is, and how many nodes it found. */
export type RoundListener = (round: { depth: number; frontier: number }) => void;

/** All that a search needs of a graph. */
export interface Terrain {
  size: number;
  walker: Pick<LinkWalker, 'step' | 'linksBetween'>;
}

/** A breadth-first search from one node. The workers follow links; the driver remembers what has been seen. */
export class Wave {
  /** The nodes at each distance, in rising order. */
  readonly levels: Uint32Array[];
  readonly seen: Uint32Array;

  constructor(
    readonly graph: Terrain,
    start: number,
    avoid: number[] = [],
  ) {
    this.levels = [Uint32Array.of(start)];
    this.seen = newBitmap(graph.size);
    for (const node of [start, ...avoid]) setBit(this.seen, node);
  }

  get frontier(): Uint32Array {
    return this.levels[this.levels.length - 1];
  }

  /** Goes one link further, and returns whether that found anything. */
  async advance(): Promise<boolean> {
    const next = await this.graph.walker.step(this.frontier, this.seen);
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
  const wave = new Wave(graph, from);
  while (await wave.advance()) options.onRound?.({ depth: wave.levels.length - 1, frontier: wave.frontier.length });
  return wave.levels;
}
