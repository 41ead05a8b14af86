import { defineGraphOptions } from '../graph-options.ts';
import type { JobCommand } from '../job-command.ts';

export default {
  name: 'distances',
  summary: 'how many links each page is from one page',
  example: '--links links.txt --titles titles.txt --from Paris',
  defineOptions: (command) => defineGraphOptions(command).requiredOption('--from <page>', 'a title, or an id as id=7'),
} satisfies JobCommand;
