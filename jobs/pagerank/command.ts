import { defineGraphOptions } from '../graph-options.ts';
import { type JobCommand, numberBetween, wholeNumber } from '../job-command.ts';

export default {
  name: 'pagerank',
  summary: 'the pages with the highest PageRank',
  example: '--links links.txt --titles titles.txt --iterations 20',
  defineOptions: (command) =>
    defineGraphOptions(command)
      .option('--iterations <n>', 'run exactly this many rounds (default: until the ranks settle)', wholeNumber(0))
      .option('--damping <d>', 'the chance of following a link (default: 0.85)', numberBetween(0, 1)),
} satisfies JobCommand;
