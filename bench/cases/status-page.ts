/** What it costs a job to be watched, by a Chromium that shares the cluster's cores and has no GPU. */
import { fileURLToPath } from 'node:url';
import type { Browser, Page } from 'playwright-core';
import { findJobSource } from '../../client/job-source.ts';
import { runJob } from '../../client/submit.ts';
import { TemporaryCluster } from '../../deploy/temporary-cluster.ts';
import { launchChromium } from '../../test/support/browser.ts';
import type { Benchmark, Sample } from '../benchmark.ts';

const JOB_FILE = fileURLToPath(new URL('../jobs/watched.ts', import.meta.url));
/** Tall enough that every part of the job's view is painted. */
const VIEWPORT = { width: 1280, height: 1200 };

/** Leads an open page to another view, as following a link does. */
async function showView(page: Page, url: string): Promise<void> {
  await page.evaluate((address) => {
    history.pushState(null, '', address);
    dispatchEvent(new PopStateEvent('popstate'));
  }, url);
}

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
    peer: 'the same job, with no page open',
    runs,
    async prepare() {
      const cluster = new TemporaryCluster({ workers: 2 });
      const browser = await launchChromium();
      const page = await browser.newPage({ viewport: VIEWPORT });
      const { address, credentials, workers, breakdown, statusUrl } = cluster;
      const shared = { address, credentials, workers, breakdown, statusUrl, stop: async () => undefined };

      async function run(jobArgs: string[], onStatusPage?: (url: string) => void): Promise<Sample<unknown>> {
        const start = performance.now();
        const answer = await runJob(findJobSource(JOB_FILE, jobArgs, process.cwd()), { onStatusPage }, () => shared);
        return { seconds: (performance.now() - start) / 1000, answer };
      }

      // Without this, the side that runs first would pay for the processes' warming up.
      await run(['5000']);
      return {
        async ours() {
          await page.goto(await statusUrl, { waitUntil: 'networkidle' });
          const before = await processorSecondsOf(browser);
          const sample = await run(args, (url) => showView(page, url));
          const browserCores = ((await processorSecondsOf(browser)) - before) / sample.seconds;
          await page.getByRole('region', { name: 'Timeline' }).waitFor();
          return { ...sample, figures: { browserCores, ...(await delaysOf(page)) } };
        },
        async theirs() {
          await page.goto('about:blank', { waitUntil: 'networkidle' });
          return run(args);
        },
        async cleanUp() {
          await browser.close();
          await cluster.stop();
        },
      };
    },
  };
}

export default [watched('status-page', [], 7), watched('status-page-50000-tasks', ['50000'], 3)];
