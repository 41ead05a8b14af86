import { type RoundListener, Wave } from './breadth-first.ts';
import { eitherWay, type Walker } from './either-way.ts';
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

/** A step against the links reads all of them. That beats a step along them from more than this share of the nodes. */
const SCAN_FRONTIER_SHARE = 1 / 16;

/** The sources (0) or the targets (1) of some links, in rising order. */
function endsOf(links: number[], end: 0 | 1): Uint32Array {
  return Uint32Array.from(new Set(links.filter((_, index) => index % 2 === end))).sort();
}

/** The links between two neighbouring levels. If `whole` is one node, all of the other side is linked with it. */
async function linksBetween(
  walker: Walker,
  from: Uint32Array,
  into: Uint32Array,
  whole: Uint32Array,
): Promise<number[]> {
  if (whole.length > 1) return walker.linksBetween(from, into);
  return [...from].flatMap((source) => [...into].flatMap((target) => [source, target]));
}

/** The links of all the paths from the start of the outward wave to where the waves met, step by step. */
async function traceOutward(walker: Walker, { levels }: Wave, meeting: Uint32Array): Promise<number[][]> {
  const steps: number[][] = [];
  let into = meeting;
  for (const level of levels.slice(0, -1).reverse()) {
    const links = await linksBetween(walker, level, into, level);
    steps.push(links);
    into = endsOf(links, 0);
  }
  return steps.reverse();
}

/** The same from where the waves met to the start of the homeward wave. */
async function traceHomeward(walker: Walker, { levels }: Wave, meeting: Uint32Array): Promise<number[][]> {
  const steps: number[][] = [];
  let from = meeting;
  for (const level of levels.slice(0, -1).reverse()) {
    const links = await linksBetween(walker, from, level, level);
    steps.push(links);
    from = endsOf(links, 1);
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
  const { maxLength = Number.POSITIVE_INFINITY, onRound } = options;
  const ignoresDirection = options.ignoresDirection || graph.isUndirected;
  const avoid = options.avoid?.filter((node) => node !== from && node !== to) ?? [];
  graph.checkNodes([from, to, ...avoid]);
  const { size } = graph;
  const walker = ignoresDirection ? await eitherWay(graph) : graph.walker;
  const reversed = ignoresDirection ? walker : options.reversed?.walker;
  const outward = new Wave((nodes, seen) => walker.step(nodes, seen), size, from, avoid);
  const homeward = new Wave(
    (nodes, seen) => reversed?.step(nodes, seen) ?? graph.walker.stepBack(nodes, seen),
    size,
    to,
    avoid,
  );
  let meeting: Uint32Array = from === to ? Uint32Array.of(from) : new Uint32Array();
  for (let depth = 1; meeting.length === 0; depth++) {
    const canGoBackward = reversed || outward.frontier.length > size * SCAN_FRONTIER_SHARE;
    const goesBackward = canGoBackward && homeward.frontier.length < outward.frontier.length;
    const [wave, other] = goesBackward ? [homeward, outward] : [outward, homeward];
    if (depth > maxLength || !(await wave.advance())) return null;
    onRound?.({ depth, frontier: wave.frontier.length });
    // The waves have not met before, so they can meet only at their frontiers.
    const [fewer, more] = wave.frontier.length < other.frontier.length ? [wave, other] : [other, wave];
    meeting = fewer.frontier.filter((node) => hasBit(more.seen, node));
  }
  const halves = await Promise.all([traceOutward(walker, outward, meeting), traceHomeward(walker, homeward, meeting)]);
  return new PathSet(from, halves.flat());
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
