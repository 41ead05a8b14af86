import { Command } from 'commander';
import { generators } from '../jobs/catalog.generated.ts';

export function generateCommand(): Command {
  const generate = new Command('generate')
    .description('write seeded synthetic data in the formats that the built-in jobs read')
    .addHelpText('after', '\nExample:\n  rookery generate links --out data');
  for (const generator of generators) {
    const command = generate.command(generator.name).description(generator.summary);
    generator.defineOptions(command);
    command.addHelpText('after', `\nExample:\n  rookery generate ${generator.name} ${generator.example}`);
    command.action(async () => console.log(await generator.generate(command.opts() as never)));
  }
  return generate;
}
