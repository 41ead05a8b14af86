/** Synthetic requests on a fast clock, made on the workers, and a made-up day before them to compare with. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { Context, Dataset, SourceBatch, StreamSource, TextChunk } from 'rookery';
import { BATCH_MS, chunkOf } from '../../algorithms/streams/sources/source.ts';
import type { HourlyFile } from '../baseline/hourly-views.ts';
import { fileOfHour, HOUR_SECONDS, HOURS_PER_DAY } from '../baseline/hours.ts';
import { addToBaseline } from '../baseline/store.ts';
import {
  requestsBefore,
  requestsIn,
  SYNTHETIC_START,
  shareOf,
  type Traffic,
  titleOf,
} from '../events/synthetic-events.ts';
import { MINUTE_SECONDS, type TrendingOptions } from './options.ts';

const NAME = 'synthetic';
const TRAFFIC: Traffic = { titles: 5000, rate: 100, seed: 1 };
const LINES_PER_CHUNK = 10_000;
const MAX_BATCH_SECONDS = 1200;

function requestText(ctx: Context, from: number, to: number): Dataset<TextChunk> {
  return ctx.parallelize([0], 1).mapPartitions(function* () {
    for (const lines of requestsIn(TRAFFIC, from, to, LINES_PER_CHUNK))
      yield chunkOf(Buffer.from(`${lines.join('\n')}\n`), NAME);
  });
}

/** The clock starts a window ahead, so that warming up takes only as long as the work does. */
export function syntheticSource({ speed, minutes, buckets, bucketMinutes }: TrendingOptions): StreamSource {
  const end = SYNTHETIC_START + (minutes ?? Number.POSITIVE_INFINITY) * MINUTE_SECONDS;
  return {
    name: NAME,
    async *read(ctx, { position }): AsyncGenerator<SourceBatch> {
      let time = (position as number | undefined) ?? SYNTHETIC_START;
      const clockStart = Math.max(time, SYNTHETIC_START + buckets * bucketMinutes * MINUTE_SECONDS);
      const startMs = performance.now();
      do {
        const batchMs = performance.now();
        const now = clockStart + Math.floor(((batchMs - startMs) * speed) / 1000);
        const from = time;
        time = Math.max(from, Math.min(now, from + MAX_BATCH_SECONDS, end));
        const text = time > from ? requestText(ctx, from, time) : undefined;
        yield { text, lanes: text ? [0] : [], laneCount: 1, position: time, now, isLast: time >= end };
        if (time === now) await sleep(Math.max(batchMs + BATCH_MS - performance.now(), 0));
      } while (time < end);
    },
  };
}

function expectedViews({ name, hour }: HourlyFile, project: string): TextChunk {
  const requests = requestsBefore(TRAFFIC, (hour + 1) * HOUR_SECONDS) - requestsBefore(TRAFFIC, hour * HOUR_SECONDS);
  let text = '';
  for (let rank = 0; rank < TRAFFIC.titles; rank++)
    text += `${project} ${titleOf(rank)} ${Math.round(requests * shareOf(TRAFFIC, rank))} 0\n`;
  return chunkOf(Buffer.from(text), name);
}

/** Fills a store with the day before the start, as it would be with no surge and no chance. */
export async function addSyntheticBaseline(ctx: Context, folder: string, project: string): Promise<void> {
  const files = Array.from({ length: HOURS_PER_DAY }, (_, index): HourlyFile => {
    const hour = SYNTHETIC_START / HOUR_SECONDS - HOURS_PER_DAY + index;
    return { name: fileOfHour(hour), hour, sizeBytes: 0 };
  });
  const read = (wanted: HourlyFile[]): Dataset<TextChunk> =>
    ctx.parallelize(wanted).map((file) => expectedViews(file, project));
  await addToBaseline(ctx, folder, { files, read });
}
