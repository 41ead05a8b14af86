import type { Browser, Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { CYPHER, MARKUP, openExplorer, QUOTED, SLASHED, writeGame } from '../jobs/wikispeedia/small-game.ts';
import { launchChromium } from '../support/browser.ts';
import { useCluster } from '../support/cluster.ts';

const cluster = useCluster({ workers: 2 });
let browser: Browser;
let page: Page;
let address = '';
/** Errors in the page, breaches of its security policy, and dialogs that a title has opened. */
const troubles = [];

const press = (name) => page.getByRole('button', { name, exact: true }).click();
const box = (name) => page.getByRole('combobox', { name, exact: true });
const sees = (text) => page.getByText(text).first().waitFor();
const canvas = () => page.locator('.explorer-canvas');
const draws = (nodes, arrows) =>
  page.getByRole('img', { name: `A graph of ${nodes} nodes and ${arrows} arrows` }).waitFor();
/** Cytoscape keeps its instance on its container. */
const arrowsOf = (kind) =>
  canvas().evaluate(
    (holder, name) =>
      holder._cyreg.cy
        .edges(`.${name}`)
        .map((edge) => [edge.source().id(), edge.target().id(), edge.style('target-arrow-shape')]),
    kind,
  );

beforeAll(async () => {
  address = `${(await openExplorer(cluster, [writeGame(cluster.folder, 'game')])).page}/page`;
  browser = await launchChromium();
  page = await browser.newPage({ viewport: { width: 1280, height: 900 } });
  page.setDefaultTimeout(60_000);
  page.on('pageerror', ({ message }) => troubles.push(message));
  page.on('console', (entry) => entry.text().includes('Security Policy') && troubles.push(entry.text()));
  page.on('dialog', (dialog) => dialog.dismiss().then(() => troubles.push('a dialog')));
});
afterEach(() => expect(troubles.splice(0)).toEqual([]));
afterAll(() => browser?.close());

test("opens on the hardest challenge, and compares the players' routes with the shortest", async () => {
  await page.goto(address);
  await sees('-ism; 100%, é → Apple');
  await page.getByLabel('Fewest games').fill('2');
  await press('Show');
  await sees('5 clicks, 2 more than the shortest');
  await draws(5, 9);
  expect(await arrowsOf('challenge')).toEqual([['Apple', CYPHER, 'triangle']]);
  // After Back, the next click starts from the page before.
  expect(await arrowsOf('played')).toContainEqual(['Apple', QUOTED, 'triangle']);
});

test('shows the easiest challenge, or says that there is none', async () => {
  await press('Easiest');
  await sees('1 click, as short as can be');
  await sees('2 games, 2 s');
  await draws(2, 3);
  await page.goto(`${address}?query=easiest&minGames=9`);
  await sees('No challenge of 9 games or more has a mean rating of 1');
});

test('completes titles for the mouse and the keyboard, and shows their categories', async () => {
  await press('Categories');
  await box('Article').pressSequentially('a');
  await page.getByRole('option', { name: 'Alone' }).waitFor();
  expect(await page.getByRole('option').allTextContents()).toEqual(['Apple', 'Alone']);
  await page.getByRole('option', { name: 'Apple' }).click();
  await box('Other article').pressSequentially('ban');
  await page.getByRole('option', { name: 'Banana' }).waitFor();
  await page.keyboard.press('ArrowDown');
  await page.keyboard.press('Enter');
  await sees('Categories, 1 shared');
  await sees('Science › Plants');
  await draws(6, 5);
  expect(page.url()).toBe(`${address}?query=categories&from=Apple&to=Banana`);
});

test('draws shortest paths with and without direction, each at its own address', async () => {
  await press('Shortest path');
  await sees('1 shortest path of 1 link');
  await box('To').fill(MARKUP.replaceAll('_', ' '));
  await page.keyboard.press('Enter');
  await sees('No links lead from Apple to <img src=x');
  await page.getByLabel('Ignore direction').check();
  await sees('2 shortest paths of 4 links');
  await page.reload();
  await draws(6, 7);
  expect(await arrowsOf('shortest')).toContainEqual([MARKUP, CYPHER, 'triangle']);
  await page.goBack();
  await sees('No links lead from');
  expect(await page.getByLabel('Ignore direction').isChecked()).toBe(false);
});

test('shows neighbours, expands a node at a click, and suggests a title for a typo', async () => {
  await page.goto(`${address}?query=neighbours&article=Banana`);
  await sees('2 neighbours');
  await draws(3, 3);
  const position = await canvas().evaluate(
    (holder, id) => holder._cyreg.cy.getElementById(id).renderedPosition(),
    SLASHED,
  );
  await canvas().click({ position });
  await draws(5, 5);
  await page.getByRole('link', { name: 'Apple' }).click();
  await sees('3 neighbours');
  await box('Article').fill('Banan');
  await page.keyboard.press('Enter');
  await sees('Did you mean Banana?');
});

test('offers only paths and neighbours on a link graph, and opens on its best-linked page', async () => {
  const spokes = Array.from({ length: 1_500 }, (_, index) => `Page_${index}\tHub\n`);
  const explorer = await openExplorer(cluster, ['--links', cluster.folder.write('links.tsv', spokes.join(''))]);
  await page.goto(`${explorer.page}/page`);
  await sees('1,500 neighbours, the 20 best linked shown');
  await draws(21, 20);
  expect(await page.locator('.explorer-queries button').allTextContents()).toEqual(['Shortest path', 'Neighbours']);
});
