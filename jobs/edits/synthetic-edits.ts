/** Edits in the order of the real dump: article by article, with lists of categories that change now and then. */
import { seededRandom } from 'rookery';
import { BLOCK_ADDRESSES, planAddresses } from '../locations/address-plan.ts';
import { AREAS, type Area } from '../locations/cities.ts';

interface Edit {
  article: number;
  revision: number;
  categories: string;
  address: number;
  words: number;
}

/** How often an article is edited from the area that it is about. */
const HOME_SHARE = 0.75;
const CHANGE_SHARE = 0.1;
const MAX_MINOR_CATEGORIES = 3;
const EDITS_PER_CATEGORY = 80;
/** Most articles have few edits, and a few have thousands. */
const EDIT_SKEW = 1.25;
const MAX_ARTICLE_EDITS = 20_000;
const PIECE_CHARACTERS = 256 * 1024;
const SUBJECTS = ['births', 'deaths', 'albums', 'novels', 'films', 'elections', 'establishments', 'ships', 'battles'];
const YEARS = 300;
const FIRST_YEAR = 1708;
const LIST_TAGS = ['IMAGE', 'MAIN', 'TALK', 'USER', 'USER_TALK', 'OTHER', 'EXTERNAL', 'TEMPLATE'].join('\n');

function userOf(address: number): string {
  return `ip:${address >>> 24}.${(address >>> 16) & 255}.${(address >>> 8) & 255}.${address & 255}`;
}

function revisionRecord({ article, revision, categories, words }: Edit, user: string, minor: number): string {
  const head = `REVISION ${article} ${revision} Article_${article} 2007-01-15T12:00:00Z ${user}`;
  return `${head}\nCATEGORY ${categories}\n${LIST_TAGS}\nCOMMENT synthetic\nMINOR ${minor}\nTEXTDATA ${words}\n\n`;
}

const FORMATS = {
  converted: ({ article, revision, categories, address, words }: Edit): string =>
    `${article}|${revision}|Article_${article}|${userOf(address)}|${categories}|${words}|${address}\n`,
  'wiki-meta'(edit: Edit): string {
    const anonymous = `${userOf(edit.address)} ${userOf(edit.address)}`;
    const next = { ...edit, revision: edit.revision + 1 };
    const ignored = edit.words % 4 === 0 ? revisionRecord(next, anonymous, 1) : revisionRecord(next, 'Example 7', 0);
    return revisionRecord(edit, anonymous, 0) + ignored;
  },
};

export type EditsFormat = keyof typeof FORMATS;

function minorCategory(index: number): string {
  const name = `${FIRST_YEAR + (index % YEARS)}_${SUBJECTS[Math.floor(index / YEARS) % SUBJECTS.length]}`;
  const district = Math.floor(index / YEARS / SUBJECTS.length);
  return district === 0 ? name : `${name}_in_district_${district}`;
}

function* editsOf(count: number, random: () => number): Generator<Edit> {
  const pick = <T>(items: T[], skew = 1): T => items[Math.floor(random() ** skew * items.length)];
  const owned = planAddresses().flatMap((city, block) => (city ? [{ block, city }] : []));
  const blocksOf = (area: Area): number[] =>
    owned.filter(({ city }) => area.cities.includes(city)).map(({ block }) => block);
  const homes = AREAS.map((area) => ({ area, blocks: blocksOf(area) }));
  const homeOfBlock = homes.flatMap((home) => home.blocks.map(() => home));
  const allBlocks = owned.map(({ block }) => block);
  const categoryCount = Math.max(count / EDITS_PER_CATEGORY, YEARS * SUBJECTS.length);
  const anyCategory = (): string => minorCategory(Math.floor(random() ** 2 * categoryCount));
  const mostEdits = Math.min(MAX_ARTICLE_EDITS, count / 1000);

  for (let article = 1, made = 0; made < count; article++) {
    const { area, blocks } = pick(homeOfBlock);
    const list = [pick(area.topics, 2), ...Array.from({ length: 1 + random() * MAX_MINOR_CATEGORIES }, anyCategory)];
    const edits = Math.ceil(Math.min(6 / (1 - random()) ** (1 / EDIT_SKEW) - 5, mostEdits));
    let categories = '';
    for (const end = Math.min(made + edits, count); made < end; made++) {
      if (categories === '' || random() < CHANGE_SHARE) {
        list[list.length - 1] = anyCategory();
        categories = [...new Set(list)].join(' ');
      }
      const address = Math.floor((pick(random() < HOME_SHARE ? blocks : allBlocks) + random()) * BLOCK_ADDRESSES);
      yield { article, revision: 2 * made + 1, categories, address, words: Math.floor(random() * 5000) };
    }
  }
}

export function* syntheticEdits(count: number, format: EditsFormat, seed: number): Generator<string> {
  let piece = '';
  for (const edit of editsOf(count, seededRandom(seed))) {
    piece += FORMATS[format](edit);
    if (piece.length < PIECE_CHARACTERS) continue;
    yield piece;
    piece = '';
  }
  yield piece;
}
