import { defineGraphOptions } from '../graph-options.ts';
import type { JobCommand } from '../job-command.ts';

export default {
  name: 'degrees',
  summary: 'the pages with the most links to them',
  example: '--links links.txt --titles titles.txt',
  defineOptions: defineGraphOptions,
} satisfies JobCommand;
