#!/usr/bin/env node
import { Command } from 'commander';
import packageJson from '../package.json' with { type: 'json' };
import { describeCommand } from './describe.ts';
import { exploreCommand } from './explore.ts';
import { generateCommand } from './generate.ts';
import { earlierJobCommands } from './jobs.ts';
import { configureCommand, launchCommand } from './launch.ts';
import { lifecycleCommands } from './lifecycle.ts';
import { nodeCommands } from './nodes.ts';
import { reportError } from './report-error.ts';
import { submitCommand } from './submit.ts';

const program = new Command('rookery')
  .description('Run TypeScript data jobs on a cluster.')
  .version(packageJson.version)
  .option('--debug', 'show the stack trace of any error')
  .option('--config <file>', "a cluster's config (default: conf.yaml)")
  .addCommand(submitCommand())
  .addCommand(exploreCommand())
  .addCommand(generateCommand())
  .addHelpText(
    'after',
    '\nExample:\n  rookery submit path --links links.txt --titles titles.txt --from Paris --to Tokyo',
  );

program.commandsGroup('Jobs on a cluster:');
for (const command of earlierJobCommands()) program.addCommand(command);
program.commandsGroup('Clusters:');
for (const command of [
  configureCommand(),
  launchCommand(),
  describeCommand(),
  ...lifecycleCommands(),
  ...nodeCommands(),
])
  program.addCommand(command);

/** Has commander throw where it would exit, so that wrong usage gets its own exit code. */
function throwOnExit(command: Command): void {
  command.exitOverride();
  command.commands.forEach(throwOnExit);
}
throwOnExit(program);

// A reader such as `head` may close the pipe early, which is no error.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = reportError(error, program.opts().debug);
}
