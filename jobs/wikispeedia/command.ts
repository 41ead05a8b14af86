import type { JobCommand } from '../job-command.ts';
import { checkGameOptions, defineGameOptions, type GameOptions, neo4jSecrets } from './options.ts';
import { formatSummary, type WikispeediaResult } from './result.ts';

export interface WikispeediaOptions extends GameOptions {
  dir: string;
}

export default {
  name: 'wikispeedia',
  summary: "the Wikispeedia game's property graph, with its hardest and easiest challenge",
  example: 'wikispeedia_paths-and-graph.tar.gz --neo4j bolt://localhost:7687',
  defineOptions: (command) =>
    defineGameOptions(command.argument('<dir>', "SNAP's .tar.gz, or its folder"), 'load the graph into Neo4j'),
  check: checkGameOptions,
  secrets: neo4jSecrets,
  format: formatSummary,
} satisfies JobCommand<WikispeediaOptions, WikispeediaResult>;
