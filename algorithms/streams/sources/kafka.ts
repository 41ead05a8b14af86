/** The driver chooses a range of offsets for each partition, and a task reads it. So a rerun task reads the same. */
import { setTimeout as sleep } from 'node:timers/promises';
import { type Context, type Dataset, InputError, type KafkaAddress, type OffsetRange, type TextChunk } from 'rookery';
import { parseKafkaAddress } from './kafka-address.ts';
import { BATCH_MS, chunkOf, type SourceBatch, type SourceRequest, type StreamSource } from './source.ts';

interface Read extends OffsetRange {
  lane: number;
}

const MAX_MESSAGES_PER_READ = 250_000;
const LINE_FEED = 10;

/** A message is one line or several, and may lack the last line feed. */
function linesOf(values: Uint8Array[]): Buffer {
  const bytes = Buffer.allocUnsafe(values.reduce((size, value) => size + value.length + 1, 0));
  let end = 0;
  for (const value of values) {
    bytes.set(value, end);
    end += value.length;
    bytes[end++] = LINE_FEED;
  }
  return bytes;
}

function textOf(ctx: Context, address: KafkaAddress, reads: Read[]): Dataset<TextChunk> {
  return ctx.parallelize(reads, reads.length).mapPartitions(async ([{ lane, ...range }], { connectors }) => {
    const topic = await connectors.topic(address);
    const chunks: TextChunk[] = [];
    for await (const values of topic.read(lane, range)) chunks.push(chunkOf(linesOf(values), address.topic));
    return chunks;
  });
}

function startOf(ctx: Context, name: string, held: OffsetRange, saved: number | undefined): number {
  if (saved === undefined) return held.from;
  if (saved > held.to) {
    throw new InputError(`${name} ends at offset ${held.to}, but was read up to ${saved}. Was the topic made anew?`);
  }
  if (saved < held.from) ctx.warn(`${name} dropped ${held.from - saved} messages before they were read.`);
  return Math.max(saved, held.from);
}

async function* kafkaBatches(
  ctx: Context,
  address: KafkaAddress,
  untilEnd: boolean,
  { position, isAhead }: SourceRequest,
): AsyncGenerator<SourceBatch> {
  const topic = await ctx.connectors.topic(address);
  let offsets = (position as number[] | undefined) ?? [];
  let held = await topic.offsets();
  while (true) {
    const nextPollMs = performance.now() + BATCH_MS;
    const ranges = held.map((range, lane): Read => {
      const from = startOf(ctx, `Partition ${lane} of ${address.topic}`, range, offsets[lane]);
      return { lane, from, to: isAhead(lane) ? from : Math.min(range.to, from + MAX_MESSAGES_PER_READ) };
    });
    offsets = ranges.map(({ to }) => to);
    const reads = ranges.filter(({ from, to }) => from < to);
    const unread = held.map(({ to }, lane) => to - offsets[lane]);
    const behind = unread.flatMap((messages, lane) => (messages > 0 ? [lane] : []));
    const isLast = untilEnd && behind.length === 0;
    yield {
      text: reads.length > 0 ? textOf(ctx, address, reads) : undefined,
      lanes: reads.map(({ lane }) => lane),
      laneCount: held.length,
      behind,
      backlog: unread.reduce((total, messages) => total + messages, 0),
      position: offsets,
      isLast,
    };
    if (isLast) return;
    if (behind.length === 0) await sleep(Math.max(nextPollMs - performance.now(), 0));
    if (!untilEnd) held = await topic.offsets();
  }
}

export function kafkaSource(url: string, untilEnd: boolean): StreamSource {
  const address = parseKafkaAddress(url);
  return {
    name: `the Kafka topic ${address.topic}`,
    read: (ctx, request) => kafkaBatches(ctx, address, untilEnd, request),
  };
}
