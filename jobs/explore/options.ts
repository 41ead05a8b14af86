import { type GraphSource, UsageError } from 'rookery';
import { checkGameOptions, type GameOptions } from '../wikispeedia/options.ts';
import type { QueryName } from './answers.ts';

export interface ExploreOptions extends GameOptions, Partial<GraphSource> {
  dir?: string;
  categories?: string[];
  path?: string[];
  neighbours?: string;
  hardest?: boolean;
  easiest?: boolean;
}

const QUERY_NAMES: QueryName[] = ['categories', 'path', 'neighbours', 'hardest', 'easiest'];

/** The queries that the command line asks. With none, the explorer serves its page. */
export function queriesAsked(options: ExploreOptions): QueryName[] {
  return QUERY_NAMES.filter((name) => options[name] !== undefined);
}

export function checkExploreOptions(options: ExploreOptions): void {
  const { dir, links, neo4j, titles, format } = options;
  checkGameOptions(options);
  for (const name of ['categories', 'path'] as const) {
    if (options[name] && options[name].length !== 2)
      throw new UsageError(`--${name} takes two titles. Put quotes around one that has spaces, and the folder first.`);
  }
  if ([dir, links, neo4j].filter((source) => source !== undefined).length !== 1) {
    throw new UsageError(
      'explore needs one graph: a Wikispeedia folder, --links, or a --neo4j database that "submit wikispeedia" has loaded.',
    );
  }
  if (links === undefined && (titles ?? format) !== undefined)
    throw new UsageError('--titles and --format go with --links.');
  const [query, other] = queriesAsked(options);
  if (other) throw new UsageError(`Ask one query at a time, not --${query} and --${other}.`);
  if (links !== undefined && query && query !== 'path' && query !== 'neighbours')
    throw new UsageError(`--${query} needs a Wikispeedia folder. A link graph has --path and --neighbours.`);
}
