import type { JobCommand } from '../job-command.ts';

export default {
  name: 'baseline',
  summary: 'add hourly page view files to a store of the mean views of each page at each hour of the day',
  example: "'dumps/pagecounts-201608*.gz' --store baseline",
  defineOptions(command) {
    command
      .argument('<files...>', 'pagecounts-* or pageviews-* files, or folders or globs of them')
      .requiredOption('--store <dir>', 'a folder, or an s3:// one; it is made if it is missing');
  },
} satisfies JobCommand;
