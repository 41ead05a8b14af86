import { type JobCommand, numberBetween } from '../job-command.ts';
import { DEFAULT_MIN_VIEWS } from './options.ts';

export default {
  name: 'anomalies',
  summary: 'the pages whose day so far looks least like their baseline (the top 5 by default)',
  example: "'dumps/pagecounts-20160901*.gz' --store baseline",
  defineOptions(command) {
    command
      .argument('<files...>', 'the hourly page view files of one UTC day')
      .requiredOption('--store <dir>', 'the store that the baseline job made')
      .option(
        '--min-views <n>',
        'leave out pages whose current and expected views total less',
        numberBetween(0, Number.MAX_SAFE_INTEGER),
        DEFAULT_MIN_VIEWS,
      );
  },
} satisfies JobCommand;
