import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ProgressBar } from '../../cli/progress-bar.ts';
import { rookery, startCli, until } from '../support/cli.ts';
import { repository, useFolder } from '../support/files.ts';

const folder = useFolder();
const inFolder = (...args) => rookery(args, { cwd: folder.path });

test('a job file prints a table, or JSON', async () => {
  folder.write('words.txt', 'to be or not to be to\n');
  const job = ['submit', join(repository, 'examples/word-count.ts')];
  const [table, json] = await Promise.all([
    inFolder(...job, '--top', '2', '--', 'words.txt'),
    inFolder(...job, '--json', '--', 'words.txt'),
  ]);
  expect(table).toMatchObject({ code: 0, stdout: 'to  3\nbe  2\n', stderr: expect.stringContaining('2 more rows') });
  expect(Object.fromEntries(JSON.parse(json.stdout))).toEqual({ to: 3, be: 2, or: 1, not: 1 });
});

test.each([
  [['submit', 'pth'], 2, 'Did you mean path?'],
  [['submit', 'path', '--links', 'x'], 2, 'needs either --from and --to, or --queries'],
  [['submit', 'degrees', '--links', 'x', '--split-size', 'lots'], 2, '"lots" is not a size'],
  [['submit', 'degrees', '--links', 'x', '--workers', '0'], 2, 'whole number'],
  [['submit', 'absent.ts'], 1, 'There is no job file absent.ts'],
  [['submit', 'degrees', '--links', 'absent.txt'], 1, 'There is no file or folder absent.txt'],
])('rookery %j exits with %i and no stack trace', async (args, code, message) => {
  const result = await inFolder(...args);
  expect(result).toMatchObject({ code, stdout: '', stderr: expect.stringContaining(message) });
  expect(result.stderr).not.toMatch(/^\s+at /m);
});

test("an error in a task is shown with the user's line", async () => {
  folder.write('broken.js', 'export default (ctx) =>\n  ctx.range(1).map((n) => n.no.such).count();');
  expect(await inFolder('submit', 'broken.js')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/TypeError: .*\n.*\n {4}at broken.js:2:/),
  });
});

test('the progress bar shows on a terminal only, and gives way to the log', async () => {
  const written = { terminal: '', pipe: '' };
  const bars = Object.keys(written).map(
    (name) => new ProgressBar({ isTTY: name === 'terminal', write: (text) => (written[name] += text) }),
  );
  const progress = { label: 'count job.ts:3', tasks: 8, finishedTasks: 4, fraction: 0.5 };
  const { TERM } = process.env;
  process.env.TERM = 'xterm';
  await until(() => bars.map((bar) => bar.show(progress)) && written.terminal !== '', 'the bar');
  process.env.TERM = TERM;
  for (const bar of bars) bar.log('hello\n');
  expect(written.terminal).toMatch(/█{12}░{12} {2}50% {2}4\/8 tasks.*count job.ts:3\r.*hello\n$/);
  expect(written.pipe).toBe('hello\n');
});

describe.runIf(process.platform === 'linux')('nothing is left behind', () => {
  const isRunning = (pid) => {
    try {
      return !readFileSync(`/proc/${pid}/stat`, 'utf8').includes(') Z ');
    } catch {
      return false;
    }
  };
  folder.write(
    'stuck.ts',
    `export default async (ctx) => {
      const blocks = ctx.range(0, 64, 1, 2).map(() => new Uint8Array(2 ** 21)).cache();
      const workers = await blocks.map(() => process.pid).collect();
      blocks.map(() => { for (;;); }).count();
      await new Promise((resolve) => setTimeout(resolve, 200));
      console.log('pids', JSON.stringify([...new Set(workers), process.pid, process.ppid]));
      for (;;);
    };`,
  );

  test.each(['SIGINT', 'SIGKILL'])('after %s, with tasks and driver in endless loops', async (signal) => {
    const scratch = folder.file(signal);
    mkdirSync(scratch);
    const { child, output, ended } = startCli(['submit', 'stuck.ts', '--memory', '64MB'], {
      cwd: folder.path,
      env: { TMPDIR: scratch },
    });
    await until(() => /pids .*\n/.test(output.stderr), 'the job to be stuck');
    const pids = JSON.parse(output.stderr.match(/pids (.*)/)[1]);
    expect(pids.filter(isRunning)).toHaveLength(4);
    expect(readdirSync(scratch, { recursive: true }).join()).toContain('block-');

    child.kill(signal);
    await ended;
    await until(() => !pids.some(isRunning), 'the processes to end');
    expect(readdirSync(scratch)).toEqual([]);
  });
});
