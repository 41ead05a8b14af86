/** A file in which line n is the title of id n. It stays on the workers as bytes; only matches become strings. */
import { type Context, type Dataset, sharedCopy } from 'rookery';
import { lowerBound } from '../link-block.ts';
import { bestCandidates, type Candidate, fold, matchLoosely } from '../loose-match.ts';
import type { Titles } from '../node-names.ts';
import { hasBit, newBitmap, setBit } from '../node-set.ts';
import { findLineEnds } from './link-text.ts';

interface TitleBlock {
  text: Uint8Array;
  /** The position after each line. */
  ends: Uint32Array;
}

/** Where a block stands in the file. */
type PlacedBlock = TitleBlock & { firstId: number };

const SPACE = 32;
const UNDERSCORE = 95;
const CASE_BIT = 32;
const LAST_ASCII = 127;
const FILTER_BITS = 20;

function cleanTitle(line: string): string {
  const title = line.trim().replaceAll(' ', '_');
  return title.includes('\\') ? title.replaceAll('\\"', '"') : title;
}

function textOf({ text }: TitleBlock, start: number, end: number): string {
  return Buffer.from(text.buffer, text.byteOffset + start, end - start).toString();
}

function titleAt(block: TitleBlock, line: number): string {
  return cleanTitle(textOf(block, line === 0 ? 0 : block.ends[line - 1], block.ends[line]));
}

/** A cheap hash of a line from its length and three of its bytes. It takes a space for an underscore. */
function signature(bytes: Uint8Array, start: number, lineEnd: number): number {
  let end = lineEnd;
  while (end > start && bytes[end - 1] <= SPACE) end--;
  if (end === start) return 0;
  const middle = bytes[(start + end) >>> 1];
  const mixed =
    (end - start) ^ (bytes[start] << 8) ^ ((middle === SPACE ? UNDERSCORE : middle) << 16) ^ (bytes[end - 1] << 24);
  return Math.imul(mixed, 0x9e3779b1) >>> (32 - FILTER_BITS);
}

function findInBlock(block: PlacedBlock, filter: Uint32Array, wanted: Set<string>, found: [string, number][]): void {
  const { text, ends, firstId } = block;
  for (let line = 0, start = 0; line < ends.length; start = ends[line++]) {
    if (!hasBit(filter, signature(text, start, ends[line]))) continue;
    const title = titleAt(block, line);
    if (wanted.has(title)) found.push([title, firstId + line]);
  }
}

/** Lines are compared as bytes with the prefix's leading letters and digits. Only those that pass become strings. */
function startingWith(block: PlacedBlock, foldedPrefix: string): Uint32Array {
  const { text, ends, firstId } = block;
  const plain = Buffer.from(/^[a-z\d]*/.exec(foldedPrefix)?.[0] ?? '');
  const isPlain = plain.length === foldedPrefix.length;
  const startsBeyondAscii = foldedPrefix.charCodeAt(0) > LAST_ASCII;
  const ids: number[] = [];
  for (let line = 0, start = 0; line < ends.length; start = ends[line++]) {
    let same = 0;
    while (same < plain.length && text[start + same] > SPACE && (text[start + same] | CASE_BIT) === plain[same]) same++;
    if (same < plain.length || (startsBeyondAscii && text[start] <= LAST_ASCII)) continue;
    if (isPlain || fold(titleAt(block, line)).startsWith(foldedPrefix)) ids.push(firstId + line);
  }
  return Uint32Array.from(ids);
}

function* place(blocks: Iterable<TitleBlock>, partitionFirstId: number): Generator<PlacedBlock> {
  let firstId = partitionFirstId;
  for (const block of blocks) {
    yield { ...block, firstId };
    firstId += block.ends.length;
  }
}

function* allTitles(blocks: Iterable<PlacedBlock>): Generator<[number, string]> {
  for (const block of blocks) {
    const lines = textOf(block, 0, block.text.length - 1).split('\n');
    for (let line = 0; line < lines.length; line++) yield [block.firstId + line, cleanTitle(lines[line])];
  }
}

export class TitleFile implements Titles {
  private constructor(
    private readonly ctx: Context,
    private readonly blocks: Dataset<PlacedBlock>,
    /** The id of the last title. A blank line before it keeps its id; those after it are nothing. */
    readonly count: number,
  ) {}

  static async load(ctx: Context, path: string): Promise<TitleFile> {
    const blocks = ctx
      .textChunks(path)
      .coalesce(ctx.defaultParallelism)
      .map(({ bytes }): TitleBlock => ({ text: sharedCopy(bytes), ends: sharedCopy(findLineEnds(bytes)) }))
      .cache();
    const sizes = blocks.map((block) => {
      let linesToLastTitle = block.ends.length;
      while (linesToLastTitle > 0 && titleAt(block, linesToLastTitle - 1) === '') linesToLastTitle--;
      return { lines: block.ends.length, linesToLastTitle };
    });
    const firstIds: number[] = [];
    let [linesBefore, count] = [0, 0];
    for (const partition of await sizes.collectPartitions()) {
      firstIds.push(linesBefore + 1);
      for (const { lines, linesToLastTitle } of partition) {
        if (linesToLastTitle > 0) count = linesBefore + linesToLastTitle;
        linesBefore += lines;
      }
    }
    return new TitleFile(
      ctx,
      blocks.mapPartitions((rows, task) => place(rows, firstIds[task.partition])),
      count,
    );
  }

  async findExactly(titles: string[]): Promise<Map<string, number>> {
    const wanted = new Set(titles.filter(Boolean));
    const matches = this.blocks.mapPartitions((blocks) => {
      const filter = newBitmap(2 ** FILTER_BITS);
      for (const title of wanted) {
        for (const bytes of [Buffer.from(title), Buffer.from(title.replaceAll('"', '\\"'))])
          setBit(filter, signature(bytes, 0, bytes.length));
      }
      const found: [string, number][] = [];
      for (const block of blocks) findInBlock(block, filter, wanted, found);
      return found;
    });
    // Of two lines with one title, the first counts.
    return new Map((await matches.collect()).reverse());
  }

  async findLoosely(foldedTitles: string[]): Promise<Candidate[][]> {
    const partial = await this.blocks
      .mapPartitions((blocks) => [matchLoosely(foldedTitles, allTitles(blocks))])
      .collect();
    return foldedTitles.map((_, index) =>
      bestCandidates(partial.flatMap((lists) => lists[index]).filter(({ title }) => title !== '')),
    );
  }

  async findByPrefix(foldedPrefix: string): Promise<Uint32Array> {
    const lists = await this.blocks.map((block) => startingWith(block, foldedPrefix)).collect();
    return Uint32Array.from(lists.flatMap((ids) => Array.from(ids)));
  }

  async titlesOf(nodes: Uint32Array): Promise<string[]> {
    const sorted = nodes.toSorted();
    const ids = this.ctx.broadcast(sorted);
    const lists = this.blocks.map((block) => {
      const [from, to] = [block.firstId, block.firstId + block.ends.length].map((id) => lowerBound(ids.value, id));
      return { from, titles: Array.from(ids.value.subarray(from, to), (id) => titleAt(block, id - block.firstId)) };
    });
    const titles: string[] = new Array(nodes.length).fill('');
    for (const list of await lists.collect())
      for (const [index, title] of list.titles.entries()) titles[list.from + index] = title;
    return Array.from(nodes, (node) => titles[lowerBound(sorted, node)]);
  }
}
