import { spawn } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { builtInSource, jobParser } from '../client/job-source.ts';
import type { JobSummary } from '../core/status-api.ts';
import job from '../jobs/explore/command.ts';
import { queriesAsked } from '../jobs/explore/options.ts';
import { defineRunOptions, runAndPrint } from './submit.ts';

const POLL_MS = 200;
const BROWSER_OPENERS: Partial<Record<NodeJS.Platform, string>> = { darwin: 'open', win32: 'explorer' };

/** The address is printed too, so a machine without a browser is no error. */
function openBrowser(url: string): void {
  const opener = spawn(BROWSER_OPENERS[process.platform] ?? 'xdg-open', [url], { stdio: 'ignore', detached: true });
  opener.on('error', () => undefined).unref();
}

async function isServing(statusUrl: string): Promise<boolean> {
  const response = await fetch(statusUrl.replace('/jobs/', '/api/v1/jobs/'));
  const { page }: JobSummary = await response.json();
  return page?.isServing ?? false;
}

async function explore(command: Command, jobOptions: string[]): Promise<void> {
  const flags = command.optsWithGlobals();
  const own = Object.fromEntries(jobOptions.map((name) => [name, flags[name]]));
  const source = builtInSource(job, command, own);
  if (queriesAsked(own).length > 0) return runAndPrint(source, flags, job);

  let state: 'loading' | 'serving' | 'ended' | 'closed' = 'loading';
  async function showWhenReady(statusUrl: string): Promise<void> {
    while (state === 'loading' && !(await isServing(statusUrl).catch(() => false))) await sleep(POLL_MS);
    if (state !== 'loading') return;
    state = 'serving';
    const url = `${statusUrl}/page`;
    console.log(flags.json ? JSON.stringify({ url }) : `The explorer is at ${url}\nPress Ctrl-C to close it.`);
    if (flags.open && process.stdout.isTTY) openBrowser(url);
  }
  process.once('SIGINT', () => {
    if (state === 'serving') state = 'closed';
  });
  await runAndPrint(source, { ...flags, onStatusPage: showWhenReady }, job).catch((error) => {
    // Ctrl-C is how an explorer is meant to end.
    if (state === 'closed') return;
    state = 'ended';
    throw error;
  });
}

export function exploreCommand(): Command {
  const command = jobParser(job, 'rookery');
  const jobOptions = command.options.map((option) => option.attributeName());
  return defineRunOptions(command)
    .option('--no-open', "print the page's address, and start no browser")
    .action(() => explore(command, jobOptions));
}
