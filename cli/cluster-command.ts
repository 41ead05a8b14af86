/** What the cluster commands share: a name, flintrock's flags, and questions. */
import { Command, Option } from 'commander';
import type { ClusterOptions } from '../client/cluster-options.ts';
import { CONFIG_FLAGS, type ConfigFlag } from '../deploy/config/flags.ts';
import { wholeNumber } from '../jobs/job-command.ts';
import { terminalQuestions } from './prompts.ts';

/** With these, a command finds an EC2 cluster that this machine has no record of. */
const FINDING_FLAGS = /^(provider|ec2-(region|vpc-id|identity-file|user|key-name))$/;

export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

function optionsFor({ name, key, kind }: ConfigFlag): Option[] {
  if (kind === 'switch') return [new Option(`--${name}`, key), new Option(`--no-${name}`)];
  const option = new Option(`--${name} <value>`, key);
  if (kind === 'number') option.argParser(wholeNumber(1));
  if (kind === 'list') option.argParser(repeated);
  return [option];
}

function flagsOf(commandName: string): ConfigFlag[] {
  return CONFIG_FLAGS.filter(({ name }) => commandName === 'launch' || FINDING_FLAGS.test(name));
}

export function clusterCommand(name: string, description: string, example: string): Command {
  const command = new Command(name).description(description).addHelpText('after', `\nExample:\n  rookery ${example}`);
  for (const option of flagsOf(name).flatMap(optionsFor)) command.addOption(option.hideHelp());
  return command;
}

export function assumeYesOption(): Option {
  return new Option('-y, --assume-yes', 'answer yes to every question');
}

export function clusterOptions(command: Command): ClusterOptions {
  const values = command.optsWithGlobals();
  const overrides: Record<string, unknown> = {};
  for (const { name, key } of flagsOf(command.name())) {
    const value = values[new Option(`--${name}`).attributeName()];
    if (value !== undefined) overrides[key] = value;
  }
  return { config: values.config, overrides, ...terminalQuestions(values.assumeYes) };
}
