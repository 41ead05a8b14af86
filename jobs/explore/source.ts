/** What the explorer asks of a graph, wherever it is kept. */
import type { Challenge, Extreme } from '../wikispeedia/challenges.ts';
import type { NamedNeighbours, Paths } from './answers.ts';

/** A node, as `find` gave it. */
export interface Found {
  node: number;
  name: string;
}

export interface FoundPaths extends Paths {
  /** All the links among the nodes of the listed paths. */
  links: [from: string, to: string][];
}

export interface LinkSource {
  /** The graph's size, in words. */
  summary: string;
  games?: GameSource;
  /** The nodes that people mean by some texts. It throws, with suggestions, for an unknown one. */
  find(texts: string[]): Promise<Found[]>;
  /** The best linked of the titles that start with some text. */
  complete(prefix: string, limit: number): Promise<string[]>;
  /** Counts all the shortest paths, and lists the first in the order of their nodes. */
  shortestPaths(from: Found, to: Found, undirected: boolean, limit: number): Promise<FoundPaths>;
  neighbours(article: Found, limit: number): Promise<NamedNeighbours>;
}

export interface GameSource {
  categoriesOf(name: string): Promise<string[]>;
  challenge(extreme: Extreme, minGames: number): Promise<Challenge | null>;
}

export const NO_PATHS: FoundPaths = { length: null, count: 0, paths: [], links: [] };
