import { type GraphSource, UsageError } from 'rookery';
import { defineGraphOptions } from '../graph-options.ts';
import { type JobCommand, wholeNumber } from '../job-command.ts';
import { formatPaths, type PathResult } from './result.ts';

export interface PathJobOptions extends GraphSource {
  from?: string;
  to?: string;
  queries?: string;
  all?: boolean;
  maxLength?: number;
  avoid?: string[];
}

export default {
  name: 'path',
  summary: 'the shortest path between two pages',
  example: '--links links.txt --titles titles.txt --from "Kevin Bacon" --to Surtsey --all',
  defineOptions: (command) =>
    defineGraphOptions(command)
      .option('--from <page>', 'a title, or an id as id=7')
      .option('--to <page>', 'a title, or an id as id=7')
      .option('--queries <file>', 'answer a tab-separated pair on each line, from one load')
      .option('--all', 'count every shortest path, and list up to --top')
      .option('--max-length <n>', 'look no further than this many links', wholeNumber(0))
      .option('--avoid <page...>', 'pages that the path may not pass through'),
  check({ from, to, queries }) {
    const isOnePair = from !== undefined && to !== undefined && queries === undefined;
    const isManyPairs = from === undefined && to === undefined && queries !== undefined;
    if (!isOnePair && !isManyPairs) throw new UsageError('path needs either --from and --to, or --queries.');
  },
  format: formatPaths,
} satisfies JobCommand<PathJobOptions, PathResult>;
