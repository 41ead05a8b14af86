/** Questions on the terminal. */
import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import type { ClusterOptions } from '../client/cluster-options.ts';
import { UsageError } from '../core/errors.ts';

export const canAsk = (): boolean => Boolean(process.stdin.isTTY);

/** The answer is undefined after Ctrl-C or Ctrl-D. */
function ask(question: string, { isSecret = false } = {}): Promise<string | undefined> {
  const output = isSecret ? new Writable({ write: (_text, _encoding, done) => done() }) : process.stderr;
  const lines = createInterface({ input: process.stdin, output, terminal: true });
  if (isSecret) process.stderr.write(question);
  return new Promise((resolve) => {
    let answer: string | undefined;
    lines.question(question, (line) => {
      answer = line;
      lines.close();
    });
    lines.on('close', () => {
      if (isSecret || answer === undefined) process.stderr.write('\n');
      resolve(answer);
    });
  });
}

export async function askYesOrNo(question: string): Promise<boolean> {
  return /^y(es)?$/i.test((await ask(`${question} [y/N] `))?.trim() ?? '');
}

export async function askPassphrase(keyFile: string): Promise<string | undefined> {
  return canAsk() ? ask(`Passphrase for ${keyFile}: `, { isSecret: true }) : undefined;
}

/** Without a terminal, a launch goes ahead, and whatever loses something needs `--assume-yes`. */
export function terminalQuestions(assumeYes = false): Pick<ClusterOptions, 'confirm' | 'approve' | 'askPassphrase'> {
  return {
    askPassphrase,
    approve: async (question) => assumeYes || !canAsk() || askYesOrNo(question),
    async confirm(question) {
      if (!assumeYes && !canAsk())
        throw new UsageError(`${question} There is no terminal to ask on: pass --assume-yes.`);
      return assumeYes || askYesOrNo(question);
    },
  };
}
