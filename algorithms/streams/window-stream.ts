/** Sums by key over windows of event time. */
import { type Context, type Dataset, MalformedRows, UsageError } from 'rookery';
import { isBlock, type Receipt, takeIn } from './intake.ts';
import { liveBatches } from './live-stream.ts';
import type { PaneBlock } from './panes/pane-block.ts';
import { Progress } from './progress.ts';
import { findSource } from './sources/find-source.ts';
import { StreamBatch } from './stream-batch.ts';
import type { StreamOptions } from './stream-options.ts';
import { Windows } from './windows.ts';

const MAX_PARTITIONS_PER_SLOT = 64;
const BYTES_PER_PARTITION = 64 * 2 ** 20;

/** Files are one batch, which the shuffle sorts by key. So their order does not matter, and nothing in them is late. */
async function* fileBatches(
  ctx: Context,
  paths: string[],
  windows: Windows,
  { format }: StreamOptions,
): AsyncGenerator<StreamBatch> {
  const text = ctx.textChunks(paths);
  const slots = ctx.defaultParallelism;
  // A compressed file is one split, however large.
  const fileBytes = (await ctx.listFiles(paths)).reduce((total, file) => total + file.sizeBytes, 0);
  const wanted = Math.max(await text.getNumPartitions(), Math.ceil(fileBytes / BYTES_PER_PARTITION), slots);
  const partitions = Math.min(wanted, slots * MAX_PARTITIONS_PER_SLOT);
  const malformed = new MalformedRows(ctx, format.expected);
  const delivery = takeIn(text, { format, paneWidth: windows.paneWidth, partitions, malformed });
  try {
    const progress = new Progress(windows);
    const [receipts] = await delivery.values().collectPartitions([partitions]);
    progress.record(receipts as Receipt[]);
    const { events, late, firstTime, lastTime } = progress.state;
    const status = { events, late, skipped: await malformed.report(ctx, text), firstTime, lastTime };
    const blocks = delivery.values().filter(isBlock) as Dataset<PaneBlock>;
    let closed = progress.closeNext(Number.POSITIVE_INFINITY);
    do {
      yield new StreamBatch(closed, status, windows, () => blocks);
      closed = progress.closeNext(Number.POSITIVE_INFINITY);
    } while (closed.length > 0);
  } finally {
    delivery.unpersist();
  }
}

/** Reads a source, and gives a batch each time that it has read some more. It ends if the source does. */
export async function* windowStream(ctx: Context, options: StreamOptions): AsyncGenerator<StreamBatch> {
  const windows = new Windows(options.width, options.slide ?? options.width);
  for (const name of ['lateness', 'maxJump', 'retain'] as const) {
    if (!((options[name] ?? 0) >= 0)) throw new UsageError(`A stream's ${name} cannot be ${options[name]}.`);
  }
  const source = await findSource(options);
  if (Array.isArray(source)) yield* fileBatches(ctx, source, windows, options);
  else yield* liveBatches(ctx, source, windows, options);
}
