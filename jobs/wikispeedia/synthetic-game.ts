/** Made-up articles and players, with the oddities of the real ones: hubs, self-links, Back clicks and no ratings. */
import { join } from 'node:path';
import { seededRandom } from 'rookery';
import { titleLines } from '../links/synthetic-titles.ts';
import { writeWholeFile } from '../write-whole-file.ts';
import { BACK } from './steps.ts';

export interface GameSize {
  articles: number;
  links: number;
  games: number;
  seed: number;
}

type Random = () => number;

const SUBJECTS = Object.entries({
  Geography: ['Africa', 'Europe.Islands', 'Europe.Rivers', 'Storms'],
  History: ['Ancient_history', 'Recent_history'],
  People: ['Artists', 'Explorers', 'Writers'],
  Science: ['Biology.Birds', 'Biology.Plants', 'Chemistry', 'Physics.Space'],
}).flatMap(([subject, topics]) => topics.map((topic) => `subject.${subject}.${topic}`));

const CHANCES = { noCategory: 0.01, secondCategory: 0.13, replay: 0.44, wrongTurn: 0.06, rating: 0.55 };
const MAX_CLICKS = 8;
const FIRST_GAME_UNIX_SECONDS = 1_230_000_000;
const LINES_PER_PIECE = 8192;

function pick<T>(items: T[], random: Random): T {
  return items[Math.floor(random() * items.length)];
}

/** The targets of each article. A few articles get a large share of the links. */
function makeLinks({ articles, links }: GameSize, random: Random): number[][] {
  const byPopularity = Array.from({ length: articles }, (_, article) => ({ article, place: random() }));
  byPopularity.sort((a, b) => a.place - b.place);
  const targets = byPopularity.map(() => new Set<number>());
  for (let made = 0; made < links; ) {
    const own = pick(targets, random);
    const { article } = byPopularity[Math.floor(random() ** 2.5 * articles)];
    made += Number(!own.has(article));
    own.add(article);
  }
  return targets.map((own) => [...own].sort((a, b) => a - b));
}

function walk(targets: number[][], start: number, random: Random): number[] {
  const route = [start];
  for (let clicks = 2 + Math.floor(random() * (MAX_CLICKS - 1)); clicks > 0; clicks--) {
    const unseen = targets[route[route.length - 1]].filter((target) => !route.includes(target));
    if (unseen.length > 0) route.push(pick(unseen, random));
  }
  return route;
}

function* gameRows(titles: string[], targets: number[][], games: number, random: Random): Generator<string> {
  const starts = [...targets.keys()].filter((article) => targets[article].length > 0);
  const routes: number[][] = [];
  for (let game = 0; game < games; game++) {
    const isReplay = routes.length > 0 && random() < CHANCES.replay;
    const route = isReplay ? pick(routes, random) : walk(targets, pick(starts, random), random);
    if (!isReplay) routes.push(route);
    const steps = route.flatMap((article, position) => {
      const takesWrongTurn = position < route.length - 1 && random() < CHANCES.wrongTurn;
      const detour = takesWrongTurn ? pick(targets[article], random) : undefined;
      return detour === undefined || route.includes(detour)
        ? [titles[article]]
        : [titles[article], titles[detour], BACK];
    });
    const seconds = Math.ceil(steps.length * 4 * Math.exp(3 * random()));
    const felt = Math.min(Math.max(Math.round(Math.log2(seconds / 20) + 2 * random() - 1), 1), 5);
    const player = Math.floor(random() * 2 ** 32).toString(16);
    const rating = random() < CHANCES.rating ? felt : 'NULL';
    yield [player.padStart(16, 'a'), FIRST_GAME_UNIX_SECONDS + 60 * game, seconds, steps.join(';'), rating].join('\t');
  }
}

function categoryRows(title: string, random: Random): string[] {
  if (random() < CHANCES.noCategory) return [];
  const subjects = new Set([pick(SUBJECTS, random)]);
  if (random() < CHANCES.secondCategory) subjects.add(pick(SUBJECTS, random));
  return Array.from(subjects, (subject) => `${title}\t${subject}`);
}

function* fileText(format: string, rows: Iterable<string>): Generator<string> {
  let lines = ['# Synthetic data from "rookery generate wikispeedia".', `# FORMAT:   ${format}`, ''];
  for (const row of rows) {
    if (lines.length === LINES_PER_PIECE) {
      yield `${lines.join('\n')}\n`;
      lines = [];
    }
    lines.push(row);
  }
  yield `${lines.join('\n')}\n`;
}

export async function writeGame(folder: string, size: GameSize): Promise<string[]> {
  const random = seededRandom(size.seed);
  const lines = [...titleLines(size.articles, size.seed)].join('').trimEnd().split('\n');
  const titles = lines.map((line) => encodeURIComponent(line.replaceAll('\\"', '"')));
  const targets = makeLinks(size, random);
  const categories = titles.flatMap((title) => categoryRows(title, random));
  const links = targets.flatMap((own, from) => own.map((to) => `${titles[from]}\t${titles[to]}`));
  const write = (name: string, format: string, rows: Iterable<string>): Promise<string> =>
    writeWholeFile(join(folder, name), fileText(format, rows));
  return [
    await write('articles.tsv', 'article', titles),
    await write('categories.tsv', 'article   category', categories),
    await write('links.tsv', 'linkSource   linkTarget', links),
    await write(
      'paths_finished.tsv',
      'hashedIpAddress   timestamp   durationInSec   path   rating',
      gameRows(titles, targets, size.games, random),
    ),
  ];
}
