/** The general way in: nodes are titles, or ids too sparse to be node numbers, and are numbered in sorted order. */
import { type Context, type Dataset, InputError, type MalformedRows, sharedCopy, type TextChunk } from 'rookery';
import type { LinkBlock } from '../link-block.ts';
import type { Layout } from './layout.ts';
import { decodeTitle, textRows, withoutLeadingZeros } from './text-rows.ts';

/** A partition's labels come last, after the blocks that refer to them by position. */
type LocalRecord = { block: LinkBlock } | { labels: string[] };

export interface LabelledRows {
  rows: Dataset<LinkBlock>;
  /** By node. */
  labels: string[];
  /** Frees what `rows` is made from. */
  release(): void;
}

/** A V8 `Map` holds no more in some versions. */
const MAX_LABELS = 2 ** 23;
const BLOCK_LINKS = 1 << 18;

function tooManyLabels(): InputError {
  const limit = MAX_LABELS.toLocaleString('en');
  return new InputError(
    `A graph of titles or sparse ids can have at most ${limit} nodes. Number its nodes from 1, and name them with --titles.`,
  );
}

function* parsePartition(
  chunks: Iterable<TextChunk>,
  layout: Layout,
  malformed: MalformedRows,
): Generator<LocalRecord> {
  const positions = new Map<string, number>();
  const positionOf = (text: string): number => {
    if (positions.size === MAX_LABELS) throw tooManyLabels();
    return positions.get(text) ?? positions.set(text, positions.size).size - 1;
  };
  let [sources, starts, targets]: number[][] = [[], [0], []];
  const takeBlock = (): LocalRecord => {
    const [blockSources, blockStarts, blockTargets] = [sources, starts, targets].map((list) =>
      sharedCopy(Uint32Array.from(list)),
    );
    [sources, starts, targets] = [[], [0], []];
    return { block: { sources: blockSources, starts: blockStarts, targets: blockTargets } };
  };
  for (const row of textRows(chunks, layout, malformed)) {
    sources.push(positionOf(row[0]));
    for (let i = 1; i < row.length; i++) targets.push(positionOf(row[i]));
    starts.push(targets.length);
    if (sources.length + targets.length >= BLOCK_LINKS) yield takeBlock();
  }
  if (sources.length > 0) yield takeBlock();
  yield { labels: Array.from(positions.keys(), layout.format === 'named' ? decodeTitle : withoutLeadingZeros) };
}

/** `moreLabels` are nodes even if no line names them. */
export async function readLabelledRows(
  ctx: Context,
  text: Dataset<TextChunk>,
  layout: Layout,
  malformed: MalformedRows,
  moreLabels: string[],
): Promise<LabelledRows> {
  const local = text.mapPartitions((chunks) => parsePartition(chunks, layout, malformed)).cache();
  const labelLists = await local.flatMap((record) => ('labels' in record ? [record.labels] : [])).collect();
  const sorted = [...labelLists, moreLabels].flat().sort();
  // The sort is stable, so ordering ids by length as well orders them by value.
  if (layout.format !== 'named') sorted.sort((a, b) => a.length - b.length);
  const labels = sorted.filter((label, index) => label !== sorted[index - 1]);
  if (labels.length > MAX_LABELS) throw tooManyLabels();
  const nodes = new Map(labels.map((label, node) => [label, node]));
  const numberings = labelLists.map((list) => Uint32Array.from(list, (label) => nodes.get(label) ?? 0));

  const rows = local.zipPartitions(ctx.parallelize(numberings, numberings.length), function* (records, [numbering]) {
    const renumbered = (positions: Uint32Array): Uint32Array => positions.map((position) => numbering[position]);
    for (const record of records) {
      if (!('block' in record)) continue;
      const { sources, starts, targets } = record.block;
      yield { sources: renumbered(sources), starts, targets: renumbered(targets) };
    }
  });
  return { rows, labels, release: () => local.unpersist() };
}
