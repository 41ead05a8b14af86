import { pathToFileURL } from 'node:url';
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { inputsAt } from '../jobs/geo-edits/inputs.ts';
import { launchChromium } from '../support/browser.ts';
import { useCluster } from '../support/cluster.ts';
import { started } from '../support/status.ts';

const MARKUP = '</script><img/src=x/onerror=alert(1)>';
const cluster = useCluster({ workers: 2 });
const { folder } = cluster;
vi.stubEnv('ROOKERY_HOME', folder.file('home'));
const addresses = { 'map.html': pathToFileURL(folder.file('out/map.html')).href, "the job's page": '' };
let browser: Browser;

beforeAll(async () => {
  const { edits, locations } = inputsAt([
    [50, 10, `${MARKUP} Chess`, MARKUP],
    [-30, 140, 'Go Tea_houses'],
    [40, -100, 'Go'],
  ]);
  const args = ['--edits', folder.write('edits', edits), '--locations', folder.write('locations', locations)];
  const job = await started((options) =>
    cluster.submit('geo-edits', [...args, '-k', '3', '--title', MARKUP], {
      ...options,
      out: folder.file('out'),
      keep: true,
    }),
  );
  expect(await job.ended).toMatchObject({ points: 6 });
  expect(JSON.stringify(await job.detail())).toContain('centre movement (degrees)');
  addresses["the job's page"] = `${job.page}/page`;
  browser = await launchChromium();
});
afterAll(() => browser?.close());

test.each(Object.keys(addresses))('%s zooms, pans, recolours and lists categories, with no network', async (name) => {
  const page = await browser.newPage();
  const troubles = [];
  page.setDefaultTimeout(15_000);
  page.on('pageerror', (error) => troubles.push(error.message));
  page.on('console', (message) => /Content.Security.Policy/i.test(message.text()) && troubles.push(message.text()));
  page.on(
    'request',
    (request) => /^(file:|http:\/\/127\.0\.0\.1:)/.test(request.url()) || troubles.push(request.url()),
  );
  await page.goto(addresses[name]);
  const map = page.locator('.geo-canvas svg');
  const viewBox = async () => (await map.getAttribute('viewBox')).split(' ').map(Number);
  const colours = () =>
    map.locator('.marker circle + circle').evaluateAll((discs) => discs.map((disc) => disc.getAttribute('fill')));

  await page.getByRole('heading', { name: MARKUP }).waitFor();
  expect(await page.locator('.geo-map img').count()).toBe(0);
  await map.locator('g[data-region="1"]').click();
  expect(await page.locator('details[open] li').allTextContents()).toEqual(['Go1', 'Tea houses1']);

  expect(new Set(await colours()).size).toBe(3);
  await page.getByRole('button', { name: 'Colour by top category' }).click();
  expect(new Set(await colours()).size).toBe(2);

  await page.getByRole('button', { name: 'Zoom in' }).click();
  const [left, , width] = await viewBox();
  expect(width).toBe(800);
  await map.dragTo(map, { sourcePosition: { x: 300, y: 200 }, targetPosition: { x: 200, y: 200 } });
  expect((await viewBox())[0]).toBeGreaterThan(left);
  await page.mouse.wheel(0, -300);
  await expect.poll(async () => (await viewBox())[2]).toBeLessThan(800);
  expect(troubles).toEqual([]);
});
