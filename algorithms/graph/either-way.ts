/** Lets a search ignore direction, by asking a graph and its reversal. No third copy of the links is made. */
import type { Terrain } from './breadth-first.ts';
import type { Graph } from './graph.ts';
import { unionOf } from './node-set.ts';

export async function eitherWay(graph: Graph): Promise<Terrain> {
  if (graph.isUndirected) return graph;
  const [forward, backward] = [graph.walker, (await graph.reversed()).walker];
  return {
    size: graph.size,
    walker: {
      // Each marks its nodes as seen, so the two lists have none in common.
      step: async (from, seen) =>
        unionOf(...(await Promise.all([forward.step(from, seen), backward.step(from, seen)]))),
      linksBetween: async (from, into) =>
        (await Promise.all([forward.linksBetween(from, into), backward.linksBetween(from, into)])).flat(),
    },
  };
}
