/**
 * The loop of micro-batches. The source is asked for more only when the job has dealt with the last batch, which is the
 * back-pressure, and a checkpoint is saved only then, so that no closed window is lost.
 */
import { type Context, InputError } from 'rookery';
import { Checkpoint } from './checkpoint.ts';
import { type Receipt, takeIn } from './intake.ts';
import { KeyedState } from './keyed-state.ts';
import { Progress } from './progress.ts';
import type { SourceBatch, StreamSource } from './sources/source.ts';
import { StreamBatch } from './stream-batch.ts';
import type { StreamOptions } from './stream-options.ts';
import { Watermark } from './watermark.ts';
import type { Windows } from './windows.ts';

const DEFAULT_MAX_JUMP = 300;
/** Closing windows reads all of the state, so a stream that is catching up lets this share of a width gather. */
const CATCH_UP_SHARE = 1 / 2;
const MIN_SAVE_INTERVAL_MS = 1000;
/** Saving may take one part in so many of the time. */
const SAVE_INTERVAL_FACTOR = 10;
/** Before so many rows, a few bad ones do not show that the input is of the wrong kind. */
const ROWS_TO_JUDGE_BY = 100;

function checkMalformed(ctx: Context, name: string, expected: string, receipts: Receipt[], progress: Progress): void {
  const example = receipts.find(({ firstMalformed }) => firstMalformed !== undefined)?.firstMalformed;
  if (example === undefined) return;
  const problem = `row in ${name}: ${JSON.stringify(example)}. Expected ${expected}.`;
  if (ctx.settings.strict) throw new InputError(`Malformed ${problem} Without --strict it would be skipped.`);
  const { skipped } = progress.state;
  const before = skipped - receipts.reduce((total, { malformed }) => total + malformed, 0);
  // A stream can run for months, so warnings come only as the count passes each power of ten.
  if (before === 0 || String(skipped).length > String(before).length) {
    ctx.warn(`Skipped a malformed ${problem} That makes ${skipped}.`);
  }
}

function checkKind(name: string, expected: string, { state }: Progress, isLast: boolean): void {
  const rows = state.events + state.late + state.skipped;
  if (state.skipped > rows / 2 && (isLast || rows >= ROWS_TO_JUDGE_BY)) {
    throw new InputError(
      `${name} looks like the wrong input: ${state.skipped} of its ${rows} rows are malformed. Expected ${expected}.`,
    );
  }
}

export async function* liveBatches(
  ctx: Context,
  source: StreamSource,
  windows: Windows,
  { format, lateness = 0, maxJump = DEFAULT_MAX_JUMP, retain = 0, checkpoint: folder }: StreamOptions,
): AsyncGenerator<StreamBatch> {
  const { width, slide, paneWidth } = windows;
  const identity = `${source.name} in windows of ${width} every ${slide}`;
  const checkpoint = folder === undefined ? undefined : new Checkpoint(ctx, ctx.locate(folder), identity);
  const saved = await checkpoint?.load();
  const partitions = saved?.snapshot.partitions ?? ctx.defaultParallelism;
  const state = new KeyedState(ctx, partitions, saved?.blocks);
  const progress = new Progress(windows, saved?.snapshot.progress);
  const watermark = new Watermark(saved?.snapshot.clocks ?? [], lateness);
  if (saved) console.error(`Resuming from the checkpoint, after ${progress.state.events.toLocaleString('en')} events.`);

  async function takeInBatch(batch: SourceBatch): Promise<Receipt[]> {
    const clocks = watermark.clocksFor(batch);
    if (!batch.text) return [];
    const { closedUntil } = progress;
    const fromPane = Math.floor((closedUntil + slide - Math.max(width, retain)) / paneWidth);
    const live = { windows, lateness, maxJump, clocks, closedUntil };
    const receipts = await state.add(takeIn(batch.text, { format, paneWidth, partitions, live }), fromPane);
    progress.forgetBefore(fromPane);
    progress.record(receipts);
    checkMalformed(ctx, source.name, format.expected, receipts, progress);
    return receipts;
  }

  /** Gives at least one batch, so that the job can show that the stream is alive. */
  function* closing(until: number, lag: number | undefined, { backlog }: SourceBatch): Generator<StreamBatch> {
    const { events, late, skipped, firstTime, lastTime } = progress.state;
    const status = { events, late, skipped, firstTime, lastTime, lag, backlog };
    let closed = progress.closeNext(until);
    do {
      yield new StreamBatch(closed, status, windows, () => state.blocks);
      closed = progress.closeNext(until);
    } while (closed.length > 0);
  }

  let nextSaveMs = 0;
  let savedJson = '';
  async function save({ position, isLast }: SourceBatch): Promise<void> {
    const startMs = performance.now();
    if (!checkpoint || (startMs < nextSaveMs && !isLast)) return;
    const snapshot = { partitions, position, clocks: watermark.clocks, progress: progress.state };
    if (JSON.stringify(snapshot) === savedJson) return;
    savedJson = JSON.stringify(snapshot);
    await checkpoint.save(snapshot, state.blocks);
    nextSaveMs = startMs + Math.max(MIN_SAVE_INTERVAL_MS, SAVE_INTERVAL_FACTOR * (performance.now() - startMs));
  }

  const rounds = ctx.status.rounds('micro-batch');
  const request = { position: saved?.snapshot.position, isAhead: (lane: number) => watermark.isAhead(lane, width) };
  try {
    for await (const batch of source.read(ctx, request)) {
      const receipts = await takeInBatch(batch);
      checkKind(source.name, format.expected, progress, batch.isLast ?? false);
      watermark.update(batch, receipts);
      const { time } = watermark;
      const lag = Number.isFinite(time) ? (batch.now ?? Date.now() / 1000) - time : undefined;
      const gathers = batch.behind?.length && progress.dueAt(time) * slide < width * CATCH_UP_SHARE;
      yield* closing(gathers ? Number.NEGATIVE_INFINITY : time, lag, batch);
      await save(batch);
      // The last windows close after the checkpoint, so that a later run can still add to them.
      if (batch.isLast) yield* closing(Number.POSITIVE_INFINITY, lag, batch);
      if (batch.text) rounds.report({ events: receipts.reduce((total, { events }) => total + events, 0) });
    }
  } finally {
    state.release();
  }
}
