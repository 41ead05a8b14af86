import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { rookery } from '../support/cli.ts';
import { useCluster } from '../support/cluster.ts';
import { repository } from '../support/files.ts';

const cluster = useCluster();
const { folder } = cluster;

function blocksOf(page, language) {
  const text = readFileSync(join(repository, 'docs', page), 'utf8');
  return [...text.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms'))].map(([, block]) => block);
}

// Each example's first line is a comment with its file name.
const examples = ['tutorial.md', 'files.md']
  .flatMap((page) => blocksOf(page, 'ts'))
  .map((source) => folder.write(/^\/\/ (\S+)/.exec(source)[1], source));

test("the tutorial's commands print what it shows", async () => {
  const sessions = blocksOf('tutorial.md', 'console');
  expect(sessions.length).toBeGreaterThan(4);
  for (const session of sessions) {
    const [, command, shown] = /^\$ rookery (.*?)\n(.*)$/s.exec(session);
    expect(await rookery(command.split(' '), { cwd: folder.path }), command).toMatchObject({ code: 0, stdout: shown });
  }
});

test('the CSV example sums and saves', async () => {
  folder.write('sales.csv', 'city;amount\nOslo;2\nOslo;3\n');
  expect(await cluster.submit('sales.ts', ['sales.csv', 'totals'])).toBe(1);
  expect(readFileSync(folder.file('totals/part-00000.csv'), 'utf8')).toBe('city,total\nOslo,5\n');
});

test('the examples pass the type checker, against the published types', () => {
  const compilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    allowImportingTsExtensions: true,
    target: 'es2023',
    module: 'preserve',
    types: ['node'],
    typeRoots: [join(repository, 'node_modules/@types')],
    paths: { rookery: [join(repository, 'dist/types/index.d.ts')] },
  };
  const project = folder.write('tsconfig.json', JSON.stringify({ compilerOptions, files: examples }));
  const tsc = join(repository, 'node_modules/typescript/bin/tsc');
  expect(execFileSync(process.execPath, [tsc, '--project', project], { encoding: 'utf8' })).toBe('');
});
