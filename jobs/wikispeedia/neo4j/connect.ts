import type { GameOptions } from '../options.ts';
import type { Database } from './neo4j.driver.ts';

/** The database that the options name, if any. Only then is Neo4j's driver loaded. */
export async function connectToNeo4j({ neo4j, neo4jDatabase }: GameOptions): Promise<Database | undefined> {
  if (neo4j === undefined) return undefined;
  const { Database } = await import('./neo4j.driver.ts');
  return Database.open(neo4j, neo4jDatabase);
}
