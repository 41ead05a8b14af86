/** Lets a search ignore direction, by asking a graph and its reversal. No third copy of the links is made. */
import type { Graph } from './graph.ts';
import type { LinkWalker } from './link-walker.ts';
import { unionOf } from './node-set.ts';

/** All that a search needs of a graph. */
export type Walker = Pick<LinkWalker, 'step' | 'linksBetween'>;

export async function eitherWay(graph: Graph): Promise<Walker> {
  if (graph.isUndirected) return graph.walker;
  const [forward, backward] = [graph.walker, (await graph.reversed()).walker];
  return {
    // Each marks its nodes as seen, so the two lists have none in common.
    step: async (from, seen) => unionOf(...(await Promise.all([forward.step(from, seen), backward.step(from, seen)]))),
    linksBetween: async (from, into) =>
      (await Promise.all([forward.linksBetween(from, into), backward.linksBetween(from, into)])).flat(),
  };
}
