import { join } from 'node:path';
import type { Browser, Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { launchChromium } from '../support/browser.ts';
import { startCli, until } from '../support/cli.ts';
import { useCluster } from '../support/cluster.ts';
import { repository } from '../support/files.ts';
import { getJson, started, WAIT_FOR } from '../support/status.ts';

const MARKUP = '<img src=x onerror=alert(1)>';
const cluster = useCluster({ workers: 2 });
const start = (source, args = []) => started((options) => cluster.runSource(source, args, options));
let base = '';
let browser: Browser;
let page: Page;
/** Errors in the page, breaches of its content security policy, dialogs, and requests that leave this machine. */
let troubles = [];
let loads = 0;

const region = (name) => page.getByRole('region', { name, exact: true });
const shows = (locator, text) => locator.filter({ hasText: text }).first().waitFor();
const follow = (name) => page.getByRole('link', { name, exact: true }).first().click();

beforeAll(async () => {
  base = await cluster.open().statusUrl;
  browser = await launchChromium();
  page = await browser.newPage();
  page.setDefaultTimeout(240_000);
  page.on('pageerror', (error) => troubles.push(error.message));
  page.on('console', (message) => /Content.Security.Policy/i.test(message.text()) && troubles.push(message.text()));
  page.on('dialog', (dialog) => troubles.push(dialog.message()) && dialog.dismiss());
  page.on('request', (request) => request.url().startsWith('http://127.0.0.1:') || troubles.push(request.url()));
  page.on('load', () => loads++);
});
afterEach(() => {
  const found = troubles;
  troubles = [];
  expect(found).toEqual([]);
});
afterAll(() => browser?.close());

let finished: Awaited<ReturnType<typeof started>>;

test('follows a job from an empty list, through a killed worker, to its result, without a reload', async () => {
  await page.goto(base);
  await shows(page.getByRole('status'), 'No jobs yet');
  finished = await start(`${WAIT_FOR}
    export default async (ctx) => {
      const numbers = ctx.range(0, 80, 1, 8).cache();
      const gate = process.cwd() + '/go';
      const sums = await numbers.map((n) => { if (n >= 40) waitFor(gate); return [n % 2, n]; })
        .reduceByKey((a, b) => a + b, 2).sortByKey().collect();
      const rounds = ctx.status.rounds('BFS');
      for (const frontier of [1, 30, 700, 12]) {
        await numbers.count();
        rounds.report({ frontier });
      }
      await ctx.output.write('dot.svg', '<svg xmlns="http://www.w3.org/2000/svg" width="40" height="30"/>');
      return { rows: sums.map(([parity, sum]) => ({ parity, sum })) };
    };`);
  await shows(region('Running'), 'job-1.ts');
  await follow('job-1.ts');
  expect(page.url()).toBe(finished.page);
  await shows(region('Stage graph').getByRole('link'), /reduceByKey.*job-1\.ts:9.*4 of 8 tasks/);
  expect(Number(await region('Summary').getByRole('progressbar').getAttribute('aria-valuenow'))).toBeGreaterThan(0);

  await follow('Workers');
  await shows(region('Cached datasets').getByRole('row'), /range.*job-1\.ts.*4 of 8/);
  await region('Over time').getByRole('img', { name: 'Chart of Memory' }).locator('canvas').waitFor();
  const [victim] = await getJson(`${base}/api/v1/workers`);
  process.kill(victim.pid, 'SIGKILL');
  await shows(region('Lost').getByRole('row'), new RegExp(`${victim.id}.*connection`));
  await page.goBack();
  await shows(region('Diagnosis'), `${victim.id} was lost`);

  cluster.folder.write('go', '');
  await shows(page.locator('.job-heading'), 'succeeded');
  await shows(region('Stages').getByRole('row'), /BFS4 rounds/);
  await shows(region('BFS').getByRole('figure'), /frontierround 412/);
  await follow('Result');
  await shows(region('Result').getByRole('row'), /^11600$/);
  await until(async () => (await page.getByAltText('dot.svg').evaluate((image) => image.naturalWidth)) === 40);
  expect(loads).toBe(1);
});

test('each view has an address, and fits a phone in both themes', async () => {
  await page.setViewportSize({ width: 360, height: 740 });
  const views = {
    [base]: 'Finished',
    [`${base}/workers`]: 'Over time',
    [finished.page]: 'Timeline',
    [`${finished.page}/stages/1`]: 'Task time',
    [`${finished.page}/loops/1`]: 'The stages of its rounds',
    [`${finished.page}/result`]: 'Output files',
    [`${finished.page}/logs`]: 'Log',
  };
  for (const [url, name] of Object.entries(views)) {
    await page.goto(url);
    await region(name).waitFor();
    expect(await page.evaluate(() => document.documentElement.scrollWidth), url).toBe(360);
  }
  const hasBackground = (colour) =>
    until(async () => (await page.evaluate(() => getComputedStyle(document.body).backgroundColor)) === colour, colour);
  await page.emulateMedia({ colorScheme: 'dark' });
  await hasBackground('rgb(13, 15, 20)');
  await page.getByRole('button', { name: 'Use the light theme' }).click();
  await page.goto(`${base}/jobs/missing`);
  await shows(page.getByRole('status'), 'This cluster has no job missing.');
  await hasBackground('rgb(246, 247, 249)');
  await page.setViewportSize({ width: 1280, height: 800 });
});

test('works by keyboard alone', async () => {
  async function tabTo(locator) {
    await locator.waitFor();
    for (let presses = 0; !(await locator.evaluate((element) => element === document.activeElement)); presses++) {
      expect(presses).toBeLessThan(40);
      await page.keyboard.press('Tab');
    }
  }
  await page.goto(base);
  await tabTo(page.getByRole('link', { name: 'job-1.ts' }));
  await page.keyboard.press('Enter');
  await tabTo(region('Timeline').locator('canvas'));
  await page.keyboard.press('ArrowRight');
  await shows(region('Timeline'), /reduceByKey job-1\.ts:9 · partition 0 on worker-\d/);
  await tabTo(region('Stages').getByRole('link', { name: 'BFS' }));
  await page.keyboard.press('Enter');
  await region('The stages of its rounds').waitFor();
});

test('shows a failure with its stack, and keeps names, titles and logs as text', async () => {
  cluster.folder.write('plain.page.tsx', 'export default () => { throw new Error("no such map"); };');
  cluster.folder.write(
    `${MARKUP}.ts`,
    `import page from './plain.page.tsx';
    function parse(text) { throw new TypeError(text); }
    export default async (ctx, [text]) => {
      console.log(text);
      await ctx.status.publish(page, { title: text });
      ctx.status.rounds(text).report({ [text]: 1 });
      return ctx.range(1).map(() => parse(text)).count();
    };`,
  );
  const job = await started((options) => cluster.submit(`${MARKUP}.ts`, [MARKUP], options));
  await page.goto(job.page);
  await shows(region('Failure'), `TypeError: ${MARKUP}`);
  await shows(region('Failure').locator('pre'), `at parse (${MARKUP}.ts:2:`);
  await shows(page.getByRole('heading', { level: 1 }), MARKUP);
  const hasNoPicture = async () => expect(await page.locator('main img').count()).toBe(0);
  await hasNoPicture();
  await follow('Log');
  await shows(region('Log'), MARKUP);
  await hasNoPicture();
  await follow(MARKUP);
  await shows(page.getByRole('status'), /page failed.*no such map/);
  await follow('Jobs');
  await page.getByRole('searchbox').fill('failed');
  await until(async () => (await region('Finished').locator('tbody tr').count()) === 1, 'the filter');
  await shows(region('Finished'), `TypeError: ${MARKUP}`);
  await hasNoPicture();
});

test("a job's own page has its styles, and follows what the job publishes", async () => {
  cluster.folder.write('board.css', '.score { color: rgb(1, 2, 3); }');
  cluster.folder.write(
    'board.page.tsx',
    `import './board.css';
    import { useState } from 'preact/hooks';
    export default ({ data }) => <p class="score">{useState(data)[0]} then {data}</p>;`,
  );
  const job = await start(`${WAIT_FOR}
    import page from './board.page.tsx';
    export default async (ctx) => {
      await ctx.status.publish(page, { title: 'Board', data: 1 });
      await ctx.range(1).count();
      waitFor('again');
      await ctx.status.publish(page, { title: 'Board', data: 2 });
    };`);
  await page.goto(`${job.page}/page`);
  await shows(page.locator('.score'), '1 then 1');
  expect(await page.locator('.score').evaluate((element) => getComputedStyle(element).color)).toBe('rgb(1, 2, 3)');
  cluster.folder.write('again', '');
  await shows(page.locator('.score'), '1 then 2');
});

test('a job of 50,000 tasks makes a small page, which answers while the job runs', async () => {
  const job = await start(`${WAIT_FOR}
    export default (ctx) => {
      const gate = process.cwd() + '/last';
      return ctx.range(0, 50_000, 1, 50_000).map((n) => n === 49_999 && waitFor(gate)).count();
    };`);
  await page.goto(job.page);
  await region('Stages').getByRole('link').click();
  await region('Task time').waitFor();
  await follow('Overview');
  await shows(region('Summary'), '49,999');
  cluster.folder.write('last', '');
  await shows(region('Stage graph'), '50,000 of 50,000 tasks');
  expect(await page.locator('*').count()).toBeLessThan(400);
  expect((await (await fetch(job.api)).text()).length).toBeLessThan(256 * 1024);
});

test('a served page answers queries, and says so when its coordinator is gone', async () => {
  const words = cluster.folder.write('words.txt', 'rook raven rook wren\n');
  const { child, output, ended } = startCli(['submit', join(repository, 'examples/word-search.ts'), '--', words]);
  try {
    await until(() => output.stderr.includes('is ready'), 'the page');
    await page.goto(/Status page: (\S+)/.exec(output.stderr)[1]);
    await follow('Search');
    await shows(region('3 words'), 'Type the start of a word.');
    await page.getByLabel('Start of a word').fill('R');
    await shows(region('3 words').locator('tbody'), /^rook2raven1$/);
  } finally {
    child.kill('SIGINT');
    await ended;
  }
  await shows(page.getByRole('alert'), 'The coordinator has not answered since');
  await shows(region('3 words'), 'rook');
});
