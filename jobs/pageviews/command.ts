import type { JobCommand } from '../job-command.ts';

export default {
  name: 'pageviews',
  summary: 'the total views of each page, over hourly page view files',
  example: "'dumps/pagecounts-201608*.gz' --top 10",
  defineOptions(command) {
    command.argument('<files...>', 'pagecounts-* or pageviews-* files, or folders or globs of them');
  },
} satisfies JobCommand;
