import { type Command, Option } from 'commander';
import { GRAPH_FORMATS } from '../algorithms/graph/input/layout.ts';

/** The options that every graph job takes. They make a `GraphSource`. */
export function defineGraphOptions(command: Command): Command {
  return command
    .requiredOption('--links <file>', 'the links: a file, a folder or a glob')
    .option('--titles <file>', 'a file whose line n is the title of id n')
    .addOption(
      new Option('--format <form>', 'the form of the links (default: told from the first lines)').choices(
        GRAPH_FORMATS,
      ),
    )
    .option('--undirected', 'let links go both ways');
}
