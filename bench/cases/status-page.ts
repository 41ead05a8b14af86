/** What it costs a job to be watched, by a Chromium that shares the cluster's cores and has no GPU. */
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Browser, Page } from 'playwright-core';
import { distPath } from '../../core/daemon.ts';
import { launchChromium } from '../../test/support/browser.ts';
import type { Benchmark, Sample } from '../benchmark.ts';

const JOB_FILE = fileURLToPath(new URL('../jobs/watched.ts', import.meta.url));
/** Tall enough that the job's graph, timeline and charts are all painted. */
const VIEWPORT = { width: 1280, height: 1200 };

/** The slowest answer that the page got, and the longest that it was too busy to react, if that was 50 ms or more. */
function delaysOf(page: Page): Promise<Record<string, number>> {
  return page.evaluate(() => {
    const observer = new PerformanceObserver(() => undefined);
    observer.observe({ type: 'longtask', buffered: true });
    const answers = performance.getEntriesByType('resource').filter(({ name }) => name.includes('/api/v1/jobs/'));
    return {
      slowestAnswerMs: Math.max(...answers.map(({ duration }) => duration)),
      longestFreezeMs: Math.max(0, ...observer.takeRecords().map(({ duration }) => duration)),
    };
  });
}

async function processorSecondsOf(browser: Browser): Promise<number> {
  const session = await browser.newBrowserCDPSession();
  const { processInfo } = await session.send('SystemInfo.getProcessInfo');
  await session.detach();
  return processInfo.reduce((total, { cpuTime }) => total + cpuTime, 0);
}

function watched(name: string, args: string[], runs: number): Benchmark {
  return {
    name,
    peer: 'the same job, with a blank page open',
    runs,
    async prepare() {
      const { submit }: typeof import('../../index.ts') = await import(pathToFileURL(distPath('index.js')).href);
      const folder = mkdtempSync(join(tmpdir(), 'rookery-bench-'));
      const gate = join(folder, 'gate');
      const browser = await launchChromium();
      const page = await browser.newPage({ viewport: VIEWPORT });
      let secondsBefore = 0;

      function run(isWatched: boolean): Promise<Sample<unknown>> {
        rmSync(gate, { force: true });
        async function onStatusPage(url: string): Promise<void> {
          await page.goto(isWatched ? url : 'about:blank', { waitUntil: 'networkidle' });
          secondsBefore = await processorSecondsOf(browser);
          writeFileSync(gate, '');
        }
        return submit(JOB_FILE, { args: [gate, ...args], workers: 2, onStatusPage });
      }

      return {
        async ours() {
          const sample = await run(true);
          const browserCores = ((await processorSecondsOf(browser)) - secondsBefore) / sample.seconds;
          await page.getByRole('region', { name: 'Timeline' }).waitFor();
          return { ...sample, figures: { browserCores, ...(await delaysOf(page)) } };
        },
        theirs: () => run(false),
        async cleanUp() {
          await browser.close();
          rmSync(folder, { recursive: true });
        },
      };
    },
  };
}

export default [watched('status-page', [], 11), watched('status-page-50000-tasks', ['50000'], 1)];
