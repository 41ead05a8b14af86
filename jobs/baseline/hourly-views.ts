/** Page views by hour, as the baseline and the anomalies read them. */
import { type Context, type Dataset, MalformedRows, type TextChunk } from 'rookery';
import { cutIntoBlocks, type PaneBlock, type PaneColumns } from '../../algorithms/streams/panes/pane-block.ts';
import { PAGE_VIEW_ROW, parsePageViews } from '../pageviews/parser.ts';
import { hourOfDay, hourOfFile } from './hours.ts';

export interface HourlyFile {
  name: string;
  hour: number;
  sizeBytes: number;
}

export interface HourlyInput {
  /** One for each hour, in order. */
  files: HourlyFile[];
  read(files: HourlyFile[]): Dataset<TextChunk>;
}

export interface HourlyViews {
  blocks: Dataset<PaneBlock>;
  /** Call it after an action on the blocks. It reports malformed rows, and gives their number. */
  skipped(): Promise<number>;
}

export async function findHourlyFiles(ctx: Context, paths: string[]): Promise<HourlyInput> {
  const byHour = new Map<number, HourlyFile>();
  for (const file of await ctx.listFiles(paths)) {
    const hour = hourOfFile(file.name);
    const first = byHour.get(hour);
    if (!first) byHour.set(hour, { ...file, hour });
    else if (first.name !== file.name) ctx.warn(`${file.name} is left out: it has the same hour as ${first.name}.`);
  }
  return {
    files: [...byHour.values()].sort((a, b) => a.hour - b.hour),
    read: (files) => ctx.textChunks(paths, { only: files.map(({ name }) => name) }),
  };
}

function* columnsOf(chunks: Iterable<TextChunk>, malformed: MalformedRows, firstPane: number): Generator<PaneColumns> {
  for (const chunk of chunks) {
    const columns = parsePageViews(chunk, malformed) as Omit<PaneColumns, 'panes'>;
    const panes = new Float64Array(columns.starts.length).fill(firstPane + hourOfDay(hourOfFile(chunk.file)));
    yield { ...columns, panes };
    if (malformed.isDoomed) return;
  }
}

/** The views of each page, partitioned as a store is. A row's pane is its hour of the day, plus `firstPane`. */
export function readViews(ctx: Context, text: Dataset<TextChunk>, partitions: number, firstPane = 0): HourlyViews {
  const malformed = new MalformedRows(ctx, PAGE_VIEW_ROW);
  const blocks = text
    .mapPartitions((chunks) => cutIntoBlocks(columnsOf(chunks, malformed, firstPane), partitions))
    .partitionBy(partitions, (partition) => partition);
  return {
    blocks: blocks.values(),
    skipped: () => malformed.report(ctx, text).finally(() => blocks.unpersist()),
  };
}
