/** The options that `wikispeedia` and `explore` share. */
import type { Command } from 'commander';
import { UsageError } from 'rookery';
import { wholeNumber } from '../job-command.ts';

export interface GameOptions {
  minGames?: number;
  neo4j?: string;
  neo4jDatabase?: string;
}

const NEO4J_SCHEME = /^(bolt|neo4j)(\+s|\+ssc)?:$/;

export function defineGameOptions(command: Command, useOfNeo4j: string): Command {
  return command
    .option('--min-games <n>', 'the fewest games that the hardest and the easiest challenge need', wholeNumber(1))
    .option('--neo4j <url>', `${useOfNeo4j}; set NEO4J_PASSWORD, and NEO4J_USERNAME unless it is neo4j`)
    .option('--neo4j-database <name>', "a database other than the user's default one");
}

/** The messages leave the address out, since a wrong one may hold a password. */
export function checkGameOptions({ neo4j, neo4jDatabase }: GameOptions): void {
  if (neo4j === undefined) {
    if (neo4jDatabase !== undefined) throw new UsageError('--neo4j-database needs --neo4j.');
    return;
  }
  if (neo4j.includes('@'))
    throw new UsageError('--neo4j takes no user or password. Set NEO4J_USERNAME and NEO4J_PASSWORD.');
  const url = URL.canParse(neo4j) ? new URL(neo4j) : undefined;
  if (!url?.hostname || !NEO4J_SCHEME.test(url.protocol))
    throw new UsageError('--neo4j takes an address such as bolt://localhost:7687 or neo4j+s://example.org.');
}

export function neo4jSecrets({ neo4j }: GameOptions): string[] {
  return neo4j === undefined ? [] : ['NEO4J_USERNAME', 'NEO4J_PASSWORD'];
}
