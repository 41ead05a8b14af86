/** What the explorer's queries give, on the page and under `--json`. */
import type { Neighbour, Neighbours } from 'rookery';
import type { Challenge, Extreme } from '../wikispeedia/challenges.ts';
import type { Article } from '../wikispeedia/property-graph.ts';

export interface CategoriesAnswer {
  query: 'categories';
  articles: Article[];
  shared: string[];
}

export interface Paths {
  /** In links, or `null` where there is no path. */
  length: number | null;
  /** How many shortest paths there are, as text if a JSON number could not hold it exactly. */
  count: number | string;
  paths: string[][];
}

export interface PathAnswer extends Paths {
  query: 'path';
  from: string;
  to: string;
  undirected: boolean;
  /** The links that the listed paths use, each in its own direction. */
  links: [from: string, to: string][];
}

export interface NamedNeighbours extends Omit<Neighbours, 'rows'> {
  rows: (Omit<Neighbour, 'node'> & { node: string })[];
}

export interface NeighboursAnswer extends NamedNeighbours {
  query: 'neighbours';
  article: string;
}

export interface ChallengeAnswer {
  query: Extreme;
  minGames: number;
  /** Both are `null` where no challenge has the rating and enough games. */
  challenge: Challenge | null;
  shortest: Paths | null;
}

export type Answer = CategoriesAnswer | PathAnswer | NeighboursAnswer | ChallengeAnswer;
export type QueryName = Answer['query'];

/** What the page is told when it opens. */
export interface Overview {
  summary: string;
  /** Only Wikispeedia has categories and challenges. */
  hasGames: boolean;
  /** Parameters that the command line gave. */
  defaults: Record<string, string>;
}
