/** The four tables of the Wikispeedia data set, and what a row of each says. */
import { decodeTitle } from '../../algorithms/graph/input/text-rows.ts';
import { BACK } from './steps.ts';

export interface Game {
  steps: string[];
  duration: number;
  rating: number | null;
}

export interface Table<Row> {
  /** The file's name, without its extensions. */
  name: string;
  /** What a header row may call each column, in SNAP's order. */
  headings: RegExp[];
  /** Finishes the sentence "Expected ...". */
  expectation: string;
  /** Gives nothing for a malformed row. */
  parse(fields: string[]): Row | undefined;
}

const TITLE_HEADING = /^(article|page)?[ _]?(article|title|name|page)s?$/i;
const SECONDS = /^\d+(\.\d+)?$/;
const RATING = /^[1-5](\.0+)?$/;
const NO_RATING = /^(NULL|NA|NaN|)$/i;

function parsePair([first, second]: string[]): [string, string] | undefined {
  return first && second ? [decodeTitle(first), decodeTitle(second)] : undefined;
}

function parseGame([, , seconds = '', path = '', rating = '']: string[]): Game | undefined {
  const steps = path.split(';').map((step) => decodeTitle(step.trim()));
  const isRoute = steps.every(Boolean) && steps[0] !== BACK && steps.at(-1) !== BACK;
  const isRated = RATING.test(rating);
  if (!isRoute || !SECONDS.test(seconds) || !(isRated || NO_RATING.test(rating))) return undefined;
  return { steps, duration: Number(seconds), rating: isRated ? Number(rating) : null };
}

export const ARTICLES: Table<string> = {
  name: 'articles',
  headings: [TITLE_HEADING],
  expectation: 'one title a line',
  parse: ([title]) => (title ? decodeTitle(title) : undefined),
};

export const CATEGORIES: Table<[title: string, category: string]> = {
  name: 'categories',
  headings: [TITLE_HEADING, /^(category|categories|subject)$/i],
  expectation: 'a title and a category, with a tab between them',
  parse: parsePair,
};

export const LINKS: Table<[from: string, to: string]> = {
  name: 'links',
  headings: [/^(link)?[ _]?(source|src|from)$/i, /^(link)?[ _]?(target|dst|destination|to)$/i],
  expectation: 'two titles a line, with a tab between them',
  parse: parsePair,
};

export const GAMES: Table<Game> = {
  name: 'paths_finished',
  headings: [
    /hash|address|^ip|player|user/i,
    /^(unix[ _]?)?time(stamp)?$|^date/i,
    /^(duration|seconds)/i,
    /^path$/i,
    /^rating$/i,
  ],
  expectation: 'an address, a time, seconds, a path such as A;B;<;C, and a rating from 1 to 5 or NULL',
  parse: parseGame,
};
