import type { Command } from 'commander';
import { cancelJob, jobLog, jobResult, listJobs } from '../client/jobs.ts';
import { isSparkJob } from '../client/spark-jobs.ts';
import type { JobSummary } from '../core/status-api.ts';
import { jobCommands } from '../jobs/catalog.generated.ts';
import type { JobCommand } from '../jobs/job-command.ts';
import { clusterCommand, clusterOptions } from './cluster-command.ts';
import { formatResult } from './format-result.ts';
import { type PrintFlags, printRecord, printResult, topOption } from './print-result.ts';
import { ProgressBar } from './progress-bar.ts';

const EXAMPLE_JOB = 'demo 20260105-143000-9f3a';

function jobCommand(name: string, description: string): Command {
  return clusterCommand(name, description, `${name} ${EXAMPLE_JOB}`).argument('<name>').argument('<job>');
}

function asRow({ id, name, state, startedAt, durationMs }: JobSummary): object {
  return { id, name, state, started: `${startedAt.slice(0, 19)}Z`, seconds: Math.round(durationMs / 100) / 10 };
}

const print = (text: string): void => void process.stdout.write(text);

/** There is no end to wait for once a reader such as `head` has had enough. The job itself goes on. */
function exitWhenUnread(): void {
  process.stdout.once('error', () => process.exit());
}

async function showResult(name: string, job: string, flags: PrintFlags, command: Command): Promise<void> {
  const bar = new ProgressBar(process.stderr);
  let builtIn: JobCommand | undefined;
  if (!flags.out) exitWhenUnread();
  const result = await jobResult(name, job, {
    ...clusterOptions(command),
    out: flags.out,
    onName(jobName) {
      builtIn = jobCommands.find((candidate) => candidate.name === jobName);
    },
    onLog: (text) => bar.log(text),
    onOutput: flags.json ? undefined : print,
    onProgress: (progress) => bar.show(progress),
    onTransfer: (progress) => bar.showTransfer(progress),
    onRecord(record) {
      bar.clear();
      printRecord(record, flags, builtIn);
    },
  }).finally(() => bar.clear());
  if (isSparkJob(job) && !flags.json) return;
  if (!builtIn?.formatRecord) printResult(result, flags, builtIn, flags.top);
  else if (flags.json) printResult(result, flags);
}

export function earlierJobCommands(): Command[] {
  return [
    clusterCommand('jobs', 'list the jobs of a cluster', 'jobs demo')
      .argument('<name>')
      .option('--json', 'print JSON')
      .action(async (name: string, { json }, command: Command) => {
        const jobs = await listJobs(name, clusterOptions(command));
        if (json) console.log(JSON.stringify(jobs));
        else console.log(jobs.length > 0 ? formatResult(jobs.map(asRow)) : 'There are no jobs.');
      }),
    jobCommand('logs', "print a job's log")
      .option('-f, --follow', 'keep printing until the job ends')
      .action(async (name: string, job: string, { follow }, command: Command) => {
        exitWhenUnread();
        const log = await jobLog(name, job, { ...clusterOptions(command), follow: follow ? print : undefined });
        if (!follow) print(log);
      }),
    jobCommand('result', 'wait for a job, and print its result')
      .option('--json', 'print the result as one JSON value')
      .addOption(topOption())
      .option('--out <dir>', 'fetch its output files')
      .action(showResult),
    jobCommand('cancel', 'stop a job').action(async (name: string, job: string, _flags, command: Command) => {
      const state = await cancelJob(name, job, clusterOptions(command));
      console.error(state === 'cancelled' ? `Cancelled ${job}` : `Job ${job} had ${state} already.`);
    }),
  ];
}
