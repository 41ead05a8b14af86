import { defineGraphOptions } from '../graph-options.ts';
import type { JobCommand } from '../job-command.ts';

export default {
  name: 'components',
  summary: 'the weakly connected parts of a graph',
  example: '--links links.txt --titles titles.txt',
  defineOptions: defineGraphOptions,
} satisfies JobCommand;
