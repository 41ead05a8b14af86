/** Reads ranges of a Kafka topic. It joins no group: a stream keeps its offsets beside its state. */
import { setTimeout as sleep } from 'node:timers/promises';
import { Consumer, type fetchV17 } from '@platformatic/kafka';
import type { KafkaAddress, OffsetRange, Topic } from '../core/connectors.ts';
import { InputError, messageOf } from '../core/errors.ts';
import { MIB } from '../core/sizes.ts';

const FETCH_BYTES = MIB;
const FETCH_WAIT_MS = 200;
const RETRY_MS = 500;
const PATIENCE_MS = 5 * 60_000;
/** A consumer that nothing has used for this long is closed, since task threads outlive jobs. */
const IDLE_MS = 30_000;
const EARLIEST = -2n;
const LATEST = -1n;
const IS_TRANSACTIONAL = 1 << 4;
const IS_CONTROL = 1 << 5;
/** What waiting cannot mend. */
const LASTING_FAULT = /SASL|authenticat|authoriz|certificate|compression|Cannot load|zstd|not within/i;

/** The client wraps a cause in several general errors. */
function causesOf(error: unknown): string[] {
  const { errors = [], cause } = error as { errors?: unknown[]; cause?: unknown };
  return [messageOf(error), ...[...errors, cause].flatMap((inner) => (inner ? causesOf(inner) : []))];
}

/** The values in a range, without aborted transactions, and the offset at which to go on. */
function valuesIn(response: fetchV17.FetchResponsePartition, range: OffsetRange): { values: Buffer[]; next: number } {
  const values: Buffer[] = [];
  let aborted = response.abortedTransactions ?? [];
  let next = range.from;
  for (const { firstOffset, lastOffsetDelta, attributes, producerId, records } of response.records ?? []) {
    const first = Number(firstOffset);
    const abort = aborted.find((each) => each.producerId === producerId && each.firstOffset <= firstOffset);
    next = first + lastOffsetDelta + 1;
    if (attributes & IS_CONTROL) aborted = aborted.filter((each) => each !== abort);
    if (attributes & IS_CONTROL || (abort && attributes & IS_TRANSACTIONAL)) continue;
    for (const { offsetDelta, value } of records) {
      if (value && first + offsetDelta >= range.from && first + offsetDelta < range.to) values.push(value);
    }
  }
  return { values, next };
}

class KafkaTopic implements Topic {
  private consumer?: Consumer;
  private idleTimer?: NodeJS.Timeout;
  private hasAnswered = false;

  constructor(private readonly address: KafkaAddress) {}

  offsets(): Promise<OffsetRange[]> {
    const { topic } = this.address;
    return this.persistently(this.hasAnswered, async (consumer) => {
      const list = async (timestamp: bigint): Promise<number[]> => {
        const offsets = await consumer.listOffsets({ topics: [topic], timestamp, isolationLevel: 'READ_COMMITTED' });
        return offsets.get(topic)?.map(Number) ?? [];
      };
      const starts = await list(EARLIEST);
      const ends = await list(LATEST);
      return starts.map((from, partition) => ({ from, to: ends[partition] }));
    });
  }

  async *read(partition: number, { from, to }: OffsetRange): AsyncGenerator<Uint8Array[]> {
    for (let offset = from; offset < to; ) {
      const response = await this.persistently(true, (consumer) => this.fetch(consumer, partition, offset));
      const { values, next } = valuesIn(response, { from: offset, to });
      yield values;
      // Compaction may have removed all that was left of the range.
      if (next === offset && Number(response.lastStableOffset) >= to) return;
      offset = next;
    }
  }

  private async fetch(consumer: Consumer, partition: number, offset: number): Promise<fetchV17.FetchResponsePartition> {
    const { topic } = this.address;
    const layout = (await consumer.metadata({ topics: [topic] })).topics.get(topic);
    if (!layout) throw new Error(`Unknown topic ${topic}`);
    const request = { partition, fetchOffset: BigInt(offset), partitionMaxBytes: FETCH_BYTES };
    const { responses } = await consumer.fetch({
      node: layout.partitions[partition].leader,
      maxBytes: FETCH_BYTES,
      maxWaitTime: FETCH_WAIT_MS,
      isolationLevel: 'READ_COMMITTED',
      topics: [{ topicId: layout.id, partitions: [{ ...request, currentLeaderEpoch: -1, lastFetchedEpoch: -1 }] }],
    });
    return responses[0].partitions[0];
  }

  private async persistently<T>(waits: boolean, call: (consumer: Consumer) => Promise<T>): Promise<T> {
    const { brokers, topic } = this.address;
    const deadline = Date.now() + PATIENCE_MS;
    for (let attempt = 0; ; attempt++) {
      clearTimeout(this.idleTimer);
      try {
        const answer = await call(this.connect());
        this.hasAnswered = true;
        this.idleTimer = setTimeout(() => this.disconnect(), IDLE_MS).unref();
        return answer;
      } catch (error) {
        this.disconnect();
        const causes = causesOf(error);
        const lasting = causes.findLast((cause) => LASTING_FAULT.test(cause));
        const problem = `Cannot read the topic ${topic} at ${brokers.join(',')}: ${lasting ?? causes.at(-1)}`;
        if (!waits || lasting || Date.now() > deadline) throw new InputError(problem);
        if (attempt === 0) console.error(`Warning: ${problem}. Trying again for ${PATIENCE_MS / 60_000} minutes.`);
        await sleep(RETRY_MS);
      }
    }
  }

  private connect(): Consumer {
    const { brokers, tls, sasl } = this.address;
    this.consumer ??= new Consumer({
      clientId: 'rookery',
      groupId: 'rookery',
      bootstrapBrokers: brokers,
      retries: 0,
      autocreateTopics: false,
      ...(tls && { tls: {} }),
      ...(sasl && { sasl }),
    });
    return this.consumer;
  }

  private disconnect(): void {
    this.consumer?.close(true, () => undefined);
    this.consumer = undefined;
  }
}

const topics = new Map<string, KafkaTopic>();

/** A thread keeps its connections from one micro-batch to the next. */
export function openTopic(address: KafkaAddress): Topic {
  const key = JSON.stringify(address);
  const topic = topics.get(key) ?? new KafkaTopic(address);
  topics.set(key, topic);
  return topic;
}
