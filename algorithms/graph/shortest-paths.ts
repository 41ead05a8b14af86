import { type RoundListener, Wave } from './breadth-first.ts';
import { eitherWay } from './either-way.ts';
import type { Graph } from './graph.ts';
import { hasBit } from './node-set.ts';
import { PathSet } from './path-set.ts';

export interface PathOptions {
  /** Paths of more links than this are not looked for. */
  maxLength?: number;
  /** Nodes that a path may not pass through. Its own two ends are exempt. */
  avoid?: number[];
  /** The result of `graph.reversed()`. With it, a search runs from both ends and touches far fewer links. */
  reversed?: Graph;
  /** Follows links in both directions. It reverses the graph first. */
  ignoresDirection?: boolean;
  onRound?: RoundListener;
}

/** Searches that run side by side share their rounds. Each keeps two bits a node, and all together at most this. */
const SEARCH_MEMORY_BYTES = 128 * 2 ** 20;
const MAX_SEARCHES_AT_ONCE = 256;

/** Walks back through a wave's levels from some of its frontier, and gives the links that lead there, level by level. */
async function trace({ levels, graph }: Wave, ends: Uint32Array): Promise<number[][]> {
  const steps: number[][] = [];
  let into = ends;
  for (let depth = levels.length - 2; depth >= 0; depth--) {
    const from = levels[depth];
    // A level of one node links to all of the next, with no need to ask.
    const links =
      from.length === 1 ? [...into].flatMap((node) => [from[0], node]) : await graph.walker.linksBetween(from, into);
    steps[depth] = links;
    into = Uint32Array.from(new Set(links.filter((_, index) => index % 2 === 0))).sort();
  }
  return steps;
}

/** Every shortest path from one node to another, or `null` if there is none. */
export async function shortestPaths(
  graph: Graph,
  from: number,
  to: number,
  options: PathOptions = {},
): Promise<PathSet | null> {
  const { maxLength = Number.POSITIVE_INFINITY, ignoresDirection, onRound } = options;
  const avoid = options.avoid?.filter((node) => node !== from && node !== to) ?? [];
  graph.checkNodes([from, to, ...avoid]);
  const terrain = ignoresDirection ? await eitherWay(graph) : graph;
  const reversed = ignoresDirection || graph.isUndirected ? terrain : options.reversed;
  const outward = new Wave(terrain, from, avoid);
  // Without the reversed graph, this one stays where it starts.
  const homeward = new Wave(reversed ?? graph, to, avoid);
  let meeting: Uint32Array = from === to ? Uint32Array.of(from) : new Uint32Array();
  for (let depth = 1; meeting.length === 0; depth++) {
    const goesBackward = reversed && homeward.frontier.length < outward.frontier.length;
    const [wave, other] = goesBackward ? [homeward, outward] : [outward, homeward];
    if (depth > maxLength || !(await wave.advance())) return null;
    onRound?.({ depth, frontier: wave.frontier.length });
    // The waves have not met before, so they can meet only at their frontiers.
    meeting = other.frontier.filter((node) => hasBit(wave.seen, node));
  }
  const [head, tail] = await Promise.all([trace(outward, meeting), trace(homeward, meeting)]);
  return new PathSet(from, [...head, ...tail.reverse().map((links) => links.reverse())]);
}

/** The same for many pairs, in their order. It reverses the graph first, which costs about as much as ten searches. */
export async function shortestPathsForPairs(
  graph: Graph,
  pairs: (readonly [from: number, to: number])[],
  options: PathOptions = {},
): Promise<(PathSet | null)[]> {
  if (pairs.length === 0) return [];
  const reversed = options.reversed ?? (await graph.reversed());
  const atOnce = Math.min(Math.ceil(SEARCH_MEMORY_BYTES / (graph.size / 4)), MAX_SEARCHES_AT_ONCE);
  const results: (PathSet | null)[] = pairs.map(() => null);
  const queue = pairs.entries();
  const work = async (): Promise<void> => {
    for (const [index, [from, to]] of queue)
      results[index] = await shortestPaths(graph, from, to, { ...options, reversed });
  };
  await Promise.all(Array.from({ length: atOnce }, work));
  return results;
}
