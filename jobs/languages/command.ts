import { InvalidArgumentError, Option } from 'commander';
import type { JobCommand } from '../job-command.ts';
import { DEFAULT_LANGUAGES, METHODS } from './options.ts';

function languageList(text: string): string[] {
  const names = text.split(',').map((name) => name.trim());
  const phrase = names.find((name) => name.includes(' '));
  if (phrase) throw new InvalidArgumentError(`"${phrase}" has a space, so it can never be one word of a text.`);
  const languages = [...new Set(names)].filter((name) => name !== '');
  if (languages.length === 0) throw new InvalidArgumentError('Give names with commas between them, such as Go,Rust.');
  return languages;
}

export default {
  name: 'languages',
  summary: 'programming languages, ranked by the articles that mention them',
  example: 'wikipedia.dat --languages Go,Rust,C++',
  defineOptions(command) {
    const languages = new Option('--languages <a,b>', 'the names to look for').argParser(languageList);
    const method = new Option('--method <name>', 'how to count; with index, --out saves the index').choices(METHODS);
    command
      .argument('<files...>', 'wikipedia.dat, or MediaWiki XML dumps')
      .addOption(languages.default(DEFAULT_LANGUAGES, DEFAULT_LANGUAGES.join()))
      .addOption(method.default('reduce'))
      .addOption(new Option('--compare', 'run all three methods and show their times').conflicts('method'));
  },
} satisfies JobCommand;
