/** Answers from a Neo4j database that the `wikispeedia` job has loaded. Titles reach it only as parameters. */
import { InputError } from 'rookery';
import { foldPrefix } from '../../algorithms/graph/loose-match.ts';
import { LabelList, NodeNames } from '../../algorithms/graph/node-names.ts';
import { type Challenge, EXTREMES, type Extreme } from '../wikispeedia/challenges.ts';
import { countStored } from '../wikispeedia/neo4j/load.ts';
import type { Database } from '../wikispeedia/neo4j/neo4j.driver.ts';
import { fromStored, type StoredChallenge } from '../wikispeedia/neo4j/stored-challenge.ts';
import { describeCounts } from '../wikispeedia/result.ts';
import type { NamedNeighbours } from './answers.ts';
import { type Found, type FoundPaths, type GameSource, type LinkSource, NO_PATHS } from './source.ts';

const LINKS_OF_B = 'COUNT { (b)-[:HYPERLINK]->() } + COUNT { (b)<-[:HYPERLINK]-() }';

const ALL_NAMES = 'MATCH (a:Article) RETURN collect(a.name) AS names';

const COMPLETIONS = `
  MATCH (b:Article) WHERE toLower(b.name) STARTS WITH $prefix
  WITH b.name AS name, ${LINKS_OF_B} AS links WHERE links > 0 OR $prefix <> ''
  RETURN name ORDER BY links DESC, name LIMIT $limit`;

const CATEGORIES = 'MATCH (a:Article {name: $name}) UNWIND a.categories AS category RETURN category';

/** Without direction, two articles that link to each other would double a path, so paths are told by their names. */
const pathsStatement = (undirected: boolean): string => `
  MATCH (a:Article {name: $from}), (b:Article {name: $to})
  MATCH path = allShortestPaths((a)-[:HYPERLINK*]-${undirected ? '' : '>'}(b))
  WITH DISTINCT [article IN nodes(path) | article.name] AS names ORDER BY names
  RETURN max(size(names)) - 1 AS length, count(*) AS count, collect(names)[..$limit] AS paths`;

const LINKS_AMONG = `
  MATCH (a:Article)-[:HYPERLINK]->(b:Article) WHERE a.name IN $names AND b.name IN $names
  RETURN [a.name, b.name] AS link`;

const NEIGHBOURS = `
  MATCH (a:Article {name: $name})-[link:HYPERLINK]-(b:Article) WHERE b <> a
  WITH b, max(toInteger(startNode(link) = a)) AS isOut, max(toInteger(endNode(link) = a)) AS isIn
  WITH b.name AS node, isOut, isIn, ${LINKS_OF_B} AS links ORDER BY links DESC, node
  WITH isOut, isIn, {node: node, links: links, direction: ['out', 'in', 'both'][isOut + 2 * isIn - 1]} AS row
  RETURN count(*) AS count, sum(isIn) AS in, sum(isOut) AS out, collect(row)[..$limit] AS rows`;

const challengeStatement = (prefersLonger: boolean): string => `
  MATCH (a:Article)-[c:CHALLENGE]->(b:Article) WHERE c.rating = $rating AND c.games >= $minGames
  WITH a, b, c ORDER BY c.duration ${prefersLonger ? 'DESC' : 'ASC'}, c.games DESC, a.name, b.name LIMIT 1
  RETURN c {.*, from: a.name, to: b.name} AS stored`;

class Neo4jSource implements LinkSource, GameSource {
  readonly games: GameSource = this;
  /** Spellings and typos are judged as they are on the cluster. */
  private readonly names: NodeNames;

  constructor(
    private readonly database: Database,
    private readonly titles: string[],
    readonly summary: string,
  ) {
    this.names = new NodeNames({ titles: new LabelList(titles) });
  }

  async find(texts: string[]): Promise<Found[]> {
    return (await this.names.lookUp(texts)).map((found) => {
      if ('error' in found) throw new InputError(found.error);
      return { node: found.node, name: this.titles[found.node] };
    });
  }

  async complete(prefix: string, limit: number): Promise<string[]> {
    const parameters = { prefix: foldPrefix(prefix), limit: BigInt(limit) };
    return (await this.database.read<{ name: string }>(COMPLETIONS, parameters)).map(({ name }) => name);
  }

  async shortestPaths(from: Found, to: Found, undirected: boolean, limit: number): Promise<FoundPaths> {
    // Neo4j refuses to look for a path from a node to itself.
    if (from.name === to.name) return { length: 0, count: 1, paths: [[from.name]].slice(0, limit), links: [] };
    const parameters = { from: from.name, to: to.name, limit: BigInt(limit) };
    const [found] = await this.database.read<FoundPaths>(pathsStatement(undirected), parameters);
    if (found.count === 0) return NO_PATHS;
    const names = [...new Set(found.paths.flat())];
    const links = await this.database.read<{ link: [string, string] }>(LINKS_AMONG, { names });
    return { ...found, links: links.map(({ link }) => link) };
  }

  async neighbours({ name }: Found, limit: number): Promise<NamedNeighbours> {
    const [found] = await this.database.read<NamedNeighbours>(NEIGHBOURS, { name, limit: BigInt(limit) });
    // Neo4j keeps no order among the keys of a map.
    return { ...found, rows: found.rows.map(({ node, direction, links }) => ({ node, direction, links })) };
  }

  async categoriesOf(name: string): Promise<string[]> {
    return (await this.database.read<{ category: string }>(CATEGORIES, { name })).map(({ category }) => category);
  }

  async challenge(extreme: Extreme, minGames: number): Promise<Challenge | null> {
    const { rating, prefersLonger } = EXTREMES[extreme];
    const statement = challengeStatement(prefersLonger);
    const [best] = await this.database.read<{ stored: StoredChallenge }>(statement, { rating, minGames });
    return best ? fromStored(best.stored) : null;
  }
}

export async function openNeo4j(database: Database): Promise<LinkSource> {
  const counts = await countStored(database);
  if (counts.articles === 0) {
    throw new InputError(
      `Neo4j at ${database.url} has no articles. Load them with: rookery submit wikispeedia DIR --neo4j ${database.url}`,
    );
  }
  const [{ names }] = await database.read<{ names: string[] }>(ALL_NAMES);
  return new Neo4jSource(database, names.sort(), `${describeCounts(counts)}, in Neo4j`);
}
