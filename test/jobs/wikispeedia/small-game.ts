/** A made-up game that is small enough to work out by hand, with titles that break careless quoting. */
import { started } from '../../support/status.ts';

export const QUOTED = `O'Brien_"the_Elder"`;
export const SLASHED = 'C:\\dir\\';
export const CYPHER = "x'})_DETACH_DELETE_a_//";
export const MARKUP = '<img_src=x_onerror=alert(1)>';
export const FORMULA = '-ism;_100%,_é';

const path = (...steps) => steps.map((step) => (step === '<' ? step : encodeURIComponent(step))).join(';');
const encoded = (rows) => rows.map((row) => row.map(encodeURIComponent));
const game = (seconds, steps, rating) => ['6a3701d319fc3754', '1297740409', seconds, path(...steps), rating];

export const TABLES = {
  articles: encoded([['Apple'], ['Alone'], ['Banana']]),
  categories: encoded([
    ['Apple', 'subject.Science.Plants'],
    ['Apple', 'subject.Everyday_life.Food'],
    ['Banana', 'subject.Everyday_life.Food'],
    [QUOTED, 'subject.People'],
    [FORMULA, 'subject.Odd;one'],
  ]),
  links: encoded([
    ['Apple', 'Banana'],
    ['Apple', 'Banana'],
    ['Apple', 'Apple'],
    ['Apple', QUOTED],
    ['Banana', 'Apple'],
    ['Banana', SLASHED],
    [QUOTED, SLASHED],
    [SLASHED, CYPHER],
    [MARKUP, CYPHER],
    [FORMULA, 'Apple'],
  ]),
  paths_finished: [
    game(100, ['Apple', 'Banana', SLASHED, CYPHER], 5),
    game(100, ['Apple', 'Banana', SLASHED, CYPHER], 'NULL'),
    game(201, ['Apple', 'Banana', '<', QUOTED, SLASHED, CYPHER], 5),
    // Longer, but with a mean rating below 5.
    game(900, ['Banana', SLASHED], 5),
    game(900, ['Banana', SLASHED], 4),
    game(500, [FORMULA, 'Apple'], 5),
    // Three ties: more games win, and then the first name.
    game(2, ['Apple', 'Banana'], 1),
    game(1, [QUOTED, SLASHED], 1),
    game(3, [QUOTED, SLASHED], 1),
    game(2, ['Banana', 'Apple'], 1),
    game(2, ['Banana', 'Apple'], 'NULL'),
    game(0, ['Only_played'], 'NULL'),
  ],
};

export const SUMMARY = {
  articles: 9,
  links: 9,
  challenges: 7,
  hardest: { from: FORMULA, to: 'Apple', games: 1, duration: 500, pathLength: 2, rating: 5 },
  easiest: { from: 'Banana', to: 'Apple', games: 2, duration: 2, pathLength: 2, rating: 1 },
  skipped: 0,
};

export const snapText = (rows) => `# A comment\n\n${rows.map((row) => `${row.join('\t')}\n`).join('')}`;

/** Writes the tables as SNAP does. `changes` replaces the text of a file, or leaves it out for `null`. */
export function writeGame(folder, name, changes = {}) {
  const files = Object.fromEntries(Object.entries(TABLES).map(([table, rows]) => [`${table}.tsv`, snapText(rows)]));
  for (const [file, text] of Object.entries({ ...files, ...changes }))
    if (text !== null) folder.write(`${name}/${file}`, text);
  return folder.file(name);
}

/** Starts an explorer that serves until its cluster stops. `ask` gives an answer, or `{ error }`. */
export async function openExplorer(cluster, args) {
  const job = await started((options) => cluster.submit('explore', args, options));
  await Promise.race([job.until(({ page }) => page?.isServing), job.ended.then((error) => Promise.reject(error))]);
  const ask = async (query, parameters = {}) =>
    (await fetch(`${job.api}/queries/${query}?${new URLSearchParams(parameters)}`)).json();
  return { ...job, ask };
}
