import { type Context, csvLines, rowLimit, type StreamBatch, type StreamOptions, windowStream } from 'rookery';
import { HOUR_SECONDS } from '../baseline/hours.ts';
import { builtInJob } from '../built-in-job.ts';
import { Board } from './board.ts';
import type { BoardData } from './board-data.ts';
import { HourKeeper } from './hour-keeper.ts';
import { MINUTE_SECONDS, minuteText, printable, type Report, type TrendingOptions } from './options.ts';
import { requestFormat } from './parser.ts';
import { busiestPages, rankWindows } from './ranking.ts';
import type { RedisLists } from './redis-lists.driver.ts';
import { addSyntheticBaseline, syntheticSource } from './synthetic-source.ts';

const RECENT_CHANGES = 'https://stream.wikimedia.org/v2/stream/recentchange';
const BUSIEST_PAGES = 20;
const BUSIEST_PAGES_LOGGED = 3;

function isNamed({ source }: TrendingOptions, name: string): boolean {
  return source.length === 1 && source[0] === name;
}

function streamOptionsOf(options: TrendingOptions): StreamOptions {
  const { buckets, bucketMinutes, lateness, untilEnd, store } = options;
  let source: StreamOptions['source'] = options.source;
  if (isNamed(options, 'synthetic')) source = syntheticSource(options);
  if (isNamed(options, 'recentchange')) source = RECENT_CHANGES;
  return {
    source,
    format: requestFormat(options.wiki),
    width: buckets * bucketMinutes * MINUTE_SECONDS,
    slide: MINUTE_SECONDS,
    retain: HOUR_SECONDS,
    lateness,
    untilEnd,
    checkpoint: options.checkpoint ?? (store && `${store.replace(/\/+$/, '')}/checkpoint`),
  };
}

/** Without a store of the user's, the synthetic source gets one that lasts as long as the job. */
async function openKeeper(ctx: Context, options: TrendingOptions): Promise<HourKeeper | undefined> {
  if (options.store !== undefined) return new HourKeeper(ctx, ctx.locate(options.store), options).open();
  if (!isNamed(options, 'synthetic')) return undefined;
  await addSyntheticBaseline(ctx, ctx.scratchFolder, options.project);
  return new HourKeeper(ctx, ctx.scratchFolder, options);
}

async function openRedis(ctx: Context, { redis, redisPrefix }: TrendingOptions): Promise<RedisLists | undefined> {
  if (redis === undefined) return undefined;
  const { connectRedis } = await import('./redis-lists.driver.ts');
  return connectRedis(redis, redisPrefix, (message) => ctx.warn(message));
}

async function warmUp(batch: StreamBatch, start: number, end: number, width: number): Promise<BoardData['warmUp']> {
  const busiest = await busiestPages(batch, { start, end }, BUSIEST_PAGES);
  const pages = busiest.slice(0, BUSIEST_PAGES_LOGGED).map(({ title, requests }) => `${printable(title)} ${requests}`);
  console.error(`${minuteText(end)}  Warming up until ${minuteText(start + width)}. Busiest: ${pages.join(', ')}`);
  return { firstReportAt: start + width, share: (end - start) / width, busiest };
}

function csvOf(reports: Report[], buckets: number): Iterable<string> {
  return csvLines(
    ['at', 'rank', 'title', ...Array.from({ length: buckets }, (_, index) => `count${index + 1}`)],
    reports.flatMap(({ at, rows }) => rows.map(({ title, counts }, index) => [at, index + 1, title, ...counts])),
  );
}

export default builtInJob(async (ctx, options: TrendingOptions) => {
  const { buckets, bucketMinutes } = options;
  const ranking = { buckets, bucketMinutes, limit: rowLimit(ctx.settings), slots: ctx.defaultParallelism };
  const stream = streamOptionsOf(options);
  const redis = await openRedis(ctx, options);
  const keeper = await openKeeper(ctx, options);
  const board = new Board(ctx, { isSynthetic: isNamed(options, 'synthetic'), bucketMinutes, hasStore: !!keeper });
  await board.publish();
  const forOutput: Report[] = [];
  const summary = { reports: 0, events: 0, late: 0, skipped: 0 };

  for await (const batch of windowStream(ctx, stream)) {
    const { events, late, skipped, firstTime = 0, lastTime = 0 } = batch.status;
    // The windows that close at the end of the input reach past its last minute.
    const minutes = batch.windows.filter(({ end }) => end <= lastTime);
    const whole = minutes.filter(({ start }) => start >= firstTime);
    const reports = await rankWindows(batch, whole, ranking);
    for (const report of reports) ctx.emit(report);
    if (ctx.settings.wantsOutput) forOutput.push(...reports);

    // An hour that began before the first event is not whole, and would drag the baseline down.
    const hourEnds = minutes.filter(({ end }) => end % HOUR_SECONDS === 0 && end - HOUR_SECONDS >= firstTime);
    for (const { end } of hourEnds) await keeper?.close(batch, end);

    const [report, minute] = [reports.at(-1), minutes.at(-1)];
    if (report) {
      board.show({ warmUp: undefined, report, anomalies: keeper?.latest });
      redis?.publish({ trending: report, anomalies: keeper?.latest ?? { rows: [] } });
    } else if (minute) {
      board.show({ warmUp: await warmUp(batch, firstTime, minute.end, stream.width), anomalies: keeper?.latest });
    }
    await board.refresh(batch.status);
    Object.assign(summary, { reports: summary.reports + reports.length, events, late, skipped });
  }

  await board.publish();
  await redis?.close();
  if (ctx.settings.wantsOutput) await ctx.output.write('trending.csv', csvOf(forOutput, buckets));
  const counts = Object.entries(summary).map(([name, count]) => `${name}: ${count.toLocaleString('en')}`);
  console.error(`The input has ended. In all, ${counts.join(', ')}.`);
  return summary;
});
