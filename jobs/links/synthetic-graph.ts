/** A seeded link graph with the degrees of Wikipedia's. Its links are drawn independently, so it has no communities. */
import { join } from 'node:path';
import { seededRandom, UsageError } from 'rookery';
import { writeWholeFile } from '../write-whole-file.ts';
import { titleLines } from './synthetic-titles.ts';

export interface GraphSize {
  pages: number;
  links: number;
  seed: number;
}

const SHARE_WITHOUT_LINKS = 0.002;
/** Redirects. */
const SHARE_WITH_ONE_LINK = 0.5;
/** Quantiles of the other pages' out-degrees, which are then scaled to give the exact total. */
const ARTICLE_DEGREES = [
  [0, 2],
  [0.3, 9],
  [0.6, 24],
  [0.8, 70],
  [0.98, 320],
  [0.9995, 900],
  [1, 5000],
];
const MAX_LINKS_PER_PAGE = 1000;
const PIECE_BYTES = 1 << 20;
const MAX_ID_BYTES = 12;
const [LINE_FEED, SPACE, ZERO, COLON] = Buffer.from('\n 0:');

function articleDegree(quantile: number): number {
  const upper = ARTICLE_DEGREES.findIndex(([limit]) => limit > quantile);
  const [[fromQuantile, from], [toQuantile, to]] = [ARTICLE_DEGREES[upper - 1], ARTICLE_DEGREES[upper]];
  return from * (to / from) ** ((quantile - fromQuantile) / (toQuantile - fromQuantile));
}

/** By page, from 0. They add up to exactly `links`. */
function outDegrees({ pages, links, seed }: GraphSize): Uint32Array {
  const random = seededRandom(seed, 2);
  const degrees = new Uint32Array(pages);
  const weights = new Float64Array(pages);
  let remainingLinks = links;
  let totalWeight = 0;
  for (let page = 0; page < pages; page++) {
    // The first page is always an article, so that some page can take the remaining links.
    const draw = page === 0 ? 1 : random();
    if (draw >= SHARE_WITHOUT_LINKS + SHARE_WITH_ONE_LINK) weights[page] = articleDegree(random());
    else if (draw >= SHARE_WITHOUT_LINKS && remainingLinks > 0) degrees[page] = 1;
    remainingLinks -= degrees[page];
    totalWeight += weights[page];
  }
  let weightSoFar = 0;
  let linksSoFar = 0;
  for (let page = 0; page < pages; page++) {
    weightSoFar += weights[page];
    const due = Math.round((weightSoFar / totalWeight) * remainingLinks);
    degrees[page] += due - linksSoFar;
    linksSoFar = due;
  }
  return degrees;
}

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}

/**
 * Draws link targets. Popularity is a blend of two power laws, under which the top page gets about 0.26% of the
 * links, and the top hundredth about 40%. A golden-ratio stride spreads the popular pages over the ids.
 */
function targetDrawer({ pages, seed }: GraphSize): () => number {
  const random = seededRandom(seed, 3);
  const flatHead = 30;
  const logRange = Math.log(pages / flatHead + 1);
  let stride = Math.round(pages * 0.618034);
  while (greatestCommonDivisor(stride, pages) !== 1) stride++;
  const start = Math.floor(random() * pages);
  return () => {
    const draw = random() * 2;
    const rank = draw < 1 ? flatHead * (Math.exp(draw * logRange) - 1) : pages * Math.exp(2.6 * Math.log(draw - 1));
    const position = start + Math.floor(rank) * stride;
    return 1 + position - Math.floor(position / pages) * pages;
  };
}

function writeId(bytes: Uint8Array, start: number, id: number): number {
  let end = start + 1;
  for (let power = 10; power <= id; power *= 10) end++;
  for (let at = end - 1, rest = id | 0; at >= start; at--, rest = (rest / 10) | 0) bytes[at] = ZERO + (rest % 10);
  return end;
}

function* linkLines(size: GraphSize): Generator<Uint8Array> {
  const degrees = outDegrees(size);
  const drawTarget = targetDrawer(size);
  const mostLinks = degrees.reduce((most, degree) => Math.max(most, degree));
  const targets = new Uint32Array(mostLinks);
  const bytes = new Uint8Array(PIECE_BYTES + (mostLinks + 1) * MAX_ID_BYTES);
  let length = 0;
  for (let page = 0; page < size.pages; page++) {
    const degree = degrees[page];
    if (degree === 0) continue;
    for (let link = 0; link < degree; link++) targets[link] = drawTarget();
    if (degree > 1) targets.subarray(0, degree).sort();
    length = writeId(bytes, length, page + 1);
    bytes[length++] = COLON;
    for (let link = 0; link < degree; link++) {
      bytes[length] = SPACE;
      length = writeId(bytes, length + 1, targets[link]);
    }
    bytes[length++] = LINE_FEED;
    if (length < PIECE_BYTES) continue;
    yield bytes.slice(0, length);
    length = 0;
  }
  yield bytes.slice(0, length);
}

/** Returns the paths of the two files. */
export async function writeLinkGraph(folder: string, size: GraphSize): Promise<string[]> {
  if (size.links > size.pages * MAX_LINKS_PER_PAGE) {
    throw new UsageError(`--links can be at most ${MAX_LINKS_PER_PAGE} times --pages.`);
  }
  return [
    await writeWholeFile(join(folder, 'links-simple-sorted.txt'), linkLines(size)),
    await writeWholeFile(join(folder, 'titles-sorted.txt'), titleLines(size.pages, size.seed)),
  ];
}
