import { type Command, Option } from 'commander';
import { addWorkers, destroy, removeWorkers, start, stop } from '../client/clusters.ts';
import type { WorkerChoice } from '../deploy/providers/provider.ts';
import { wholeNumber } from '../jobs/job-command.ts';
import { assumeYesOption, clusterCommand, clusterOptions, repeated } from './cluster-command.ts';
import { formatDescription } from './describe.ts';

const FORCE_HELP = 'go on without hosts that cannot be reached';

function changeCommand(name: string, description: string, example = `${name} demo`): Command {
  return clusterCommand(name, description, example).argument('<name>').addOption(assumeYesOption());
}

function resizeCommand(verb: 'add' | 'remove', description: string): Command {
  return changeCommand(`${verb}-workers`, description, `${verb}-workers demo --num-workers 2`)
    .alias(`${verb}-slaves`)
    .option('--num-workers <n>', 'how many', wholeNumber(1))
    .addOption(new Option('--num-slaves <n>').argParser(wholeNumber(1)).conflicts('numWorkers').hideHelp())
    .option('--host <host>', 'a particular host; may be repeated', repeated);
}

function resizeOptions(command: Command): ReturnType<typeof clusterOptions> & WorkerChoice {
  const { numWorkers, numSlaves, host } = command.opts();
  return { ...clusterOptions(command), numWorkers: numWorkers ?? numSlaves, hosts: host };
}

export function lifecycleCommands(): Command[] {
  return [
    changeCommand('stop', 'stop a cluster, keeping its files')
      .option('--force', FORCE_HELP)
      .action(async (name: string, { force }, command: Command) => {
        await stop(name, { ...clusterOptions(command), force });
        console.error(`Stopped ${name}`);
      }),
    changeCommand('start', 'start a stopped cluster').action(async (name: string, _flags, command: Command) => {
      console.log(formatDescription(await start(name, clusterOptions(command))));
    }),
    changeCommand('destroy', 'remove a cluster and all that it holds')
      .option('--force', FORCE_HELP)
      .action(async (name: string, { force }, command: Command) => {
        await destroy(name, { ...clusterOptions(command), force });
        console.error(`Destroyed ${name}`);
      }),
    resizeCommand('add', 'add workers, also to running jobs').action(async (name: string, _flags, command: Command) => {
      console.log(formatDescription(await addWorkers(name, resizeOptions(command))));
    }),
    resizeCommand('remove', 'remove workers, once their running tasks have ended')
      .option('--force', `do not wait for tasks, and ${FORCE_HELP}`)
      .action(async (name: string, { force }, command: Command) => {
        await removeWorkers(name, { ...resizeOptions(command), force });
        console.error(`Removed the workers from ${name}`);
      }),
  ];
}
