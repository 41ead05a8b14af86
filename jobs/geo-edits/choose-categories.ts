/** Picks the categories that --words and --no-words ask for. */
import { distance } from 'fastest-levenshtein';
import { type Context, type Dataset, InputError, sharedCopy } from 'rookery';
import { namesOf, type Shard } from './index/category-index.ts';
import { UintList } from './uint-list.ts';

export interface WordChoice {
  words: string[];
  noWords: string[];
}

/** Everything else, the underscore included, separates the words of a category. */
const WORD_CHARACTER = String.raw`[\p{L}\p{N}\p{M}]`;
const WORD = new RegExp(`${WORD_CHARACTER}+`, 'gu');
const SUGGESTIONS = 5;

function folded(text: string): string {
  return text.toLowerCase().normalize('NFC');
}

/** Finds any of the words, whole, in a folded name. A word may have marks in it, as `hip-hop` does. */
function patternOf(words: string[]): RegExp {
  const escaped = words.map((word) => folded(word).replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&'));
  return new RegExp(`(?<!${WORD_CHARACTER})(?:${escaped.join('|')})(?!${WORD_CHARACTER})`, 'iu');
}

export function isChosenBy({ words, noWords }: WordChoice): (category: string) => boolean {
  const wanted = words.length > 0 ? patternOf(words) : undefined;
  const unwanted = noWords.length > 0 ? patternOf(noWords) : undefined;
  return (category) => {
    const name = folded(category);
    return (wanted?.test(name) ?? true) && !unwanted?.test(name);
  };
}

function narrowed(shard: Shard, choice: WordChoice): Shard {
  const isChosen = isChosenBy(choice);
  const entries = new UintList();
  const bounds = [0];
  let names = '';
  for (const [index, name] of namesOf(shard).entries()) {
    if (!isChosen(name)) continue;
    names += `${name}\n`;
    entries.append(shard.entries.subarray(shard.bounds[index], shard.bounds[index + 1]));
    bounds.push(entries.length);
  }
  return { names: Buffer.from(names), bounds: new Uint32Array(bounds), entries: sharedCopy(entries.view()) };
}

/** The words of a shard's categories that start as the given word does, or are a slip or two away from it. */
function wordsNear(word: string, shard: Shard): [string, number][] {
  const allowedSlips = word.length <= 4 ? 1 : 2;
  return (folded(namesOf(shard).join(' ')).match(WORD) ?? [])
    .filter((other) => other.startsWith(word) || distance(word, other) <= allowedSlips)
    .map((other) => [other, 1]);
}

async function explainAbsence(shards: Dataset<Shard>, word: string): Promise<string> {
  const target = folded(word);
  const uses = await shards
    .flatMap((shard) => wordsNear(target, shard))
    .reduceByKey((a, b) => a + b, 1)
    .collect();
  uses.sort(([a, aUses], [b, bUses]) => distance(target, a) - distance(target, b) || bUses - aUses || (a < b ? -1 : 1));
  const near = uses.slice(0, SUGGESTIONS).map(([other]) => other);
  return `No category has the word ${JSON.stringify(word)}.${near.length > 0 ? ` Near words: ${near.join(', ')}.` : ''}`;
}

function wordsFoundIn(shard: Shard, words: string[]): string[] {
  const names = folded(namesOf(shard).join(' '));
  return words.filter((word) => patternOf([word]).test(names));
}

/** Warns of each word that no category has, and fails if no category is left. */
export async function chooseCategories(
  ctx: Context,
  shards: Dataset<Shard>,
  choice: WordChoice,
): Promise<Dataset<Shard>> {
  const allWords = [...choice.words, ...choice.noWords];
  if (allWords.length === 0) return shards;
  const found = new Set(await shards.flatMap((shard) => wordsFoundIn(shard, allWords)).collect());
  const absences = await Promise.all(
    allWords.filter((word) => !found.has(word)).map((word) => explainAbsence(shards, word)),
  );
  const chosen = shards.map((shard) => narrowed(shard, choice)).cache();
  if ((await chosen.filter(({ entries }) => entries.length > 0).count()) === 0) {
    const wereDropped = choice.words.length === 0 || choice.words.some((word) => found.has(word));
    const reasons = wereDropped ? ['--no-words drops every category that is left.', ...absences] : absences;
    throw new InputError(['No category matches.', ...reasons].join('\n  '));
  }
  for (const absence of absences) ctx.warn(absence);
  return chosen;
}
