import { Command } from 'commander';
import { builtInSource, fileSource, type JobSource, jobParser } from '../client/job-source.ts';
import { runJob, type SubmitOptions } from '../client/submit.ts';
import { DEFAULT_TOP } from '../core/job-settings.ts';
import { jobCommands } from '../jobs/catalog.generated.ts';
import { type JobCommand, wholeNumber } from '../jobs/job-command.ts';
import { formatResult, limitRows } from './format-result.ts';
import { ProgressBar } from './progress-bar.ts';

type Flags = SubmitOptions & { json?: boolean };

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

async function run(source: JobSource, flags: Flags, job?: JobCommand): Promise<void> {
  const bar = new ProgressBar(process.stderr);
  const stopping = new AbortController();
  const stop = (): void => stopping.abort();
  for (const signal of STOP_SIGNALS) process.once(signal, stop);
  let result: unknown;
  let statusUrl: string | undefined;
  try {
    result = await runJob(source, {
      ...flags,
      signal: stopping.signal,
      onLog: (text) => bar.log(text),
      onProgress: (progress) => bar.show(progress),
      onStatusPage(url) {
        statusUrl = url;
        bar.log(`Status page: ${url}\n`);
      },
    });
  } finally {
    bar.clear();
    if (flags.keep && statusUrl && !stopping.signal.aborted) {
      // It waits its turn, to come after the result or the error.
      setImmediate(() => console.error(`The status page stays at ${statusUrl} until you press Ctrl-C.`));
    } else {
      for (const signal of STOP_SIGNALS) process.off(signal, stop);
    }
  }
  // A built-in job applies --top itself. A user's result is cut only for a table, or on request.
  const top = job ? 'all' : (flags.top ?? (flags.json ? 'all' : DEFAULT_TOP));
  const { shown, omitted } = limitRows(result, top);
  console.log(flags.json ? JSON.stringify(shown) : (job?.format?.(shown as never) ?? formatResult(shown)));
  if (omitted > 0) console.error(`${omitted.toLocaleString('en')} more rows are not shown. Use --top all, or --out.`);
  if (flags.out) console.error(`The whole result is in ${flags.out}`);
}

export function submitCommand(): Command {
  const submit = new Command('submit')
    .description('run a built-in job, or your own .ts, .js or .mjs file')
    .usage('JOB [options] [-- arguments of a job file]')
    .argument('<job>', 'a job file, or one of the built-in jobs below')
    .argument('[args...]', 'arguments for a job file, after --')
    .option('--workers <n>', 'worker processes in the local cluster (default: 2)', wholeNumber(1))
    .option('--memory <size>', 'memory for each local worker, such as 512MB')
    .option('--split-size <size>', 'input bytes for each task')
    .option('--max-result-size <size>', 'the most that one action may bring to the driver (default: 256MB)')
    .option('--encoding <name>', 'the encoding of input that is not UTF-8, such as windows-1252')
    .option('--strict', 'fail at the first malformed row')
    .option('--top <n|all>', `rows to print (default: ${DEFAULT_TOP})`, (text) =>
      text === 'all' ? text : wholeNumber(0)(text),
    )
    .option('--json', 'print the result as one JSON value')
    .option('--out <dir>', 'save the whole result as files')
    .option('--keep', "leave a local run's status page up after the job, until Ctrl-C")
    .commandsGroup('Built-in jobs:')
    .addHelpText('after', '\nExample:\n  rookery submit word-count.ts --top 10 -- book.txt')
    .action((file: string, args: string[], flags: Flags) => run(fileSource(file, args, process.cwd()), flags));
  for (const job of jobCommands) {
    const parser = jobParser(job).configureHelp({ showGlobalOptions: true });
    submit.addCommand(parser.action(() => run(builtInSource(job, parser), submit.opts(), job)));
  }
  return submit;
}
