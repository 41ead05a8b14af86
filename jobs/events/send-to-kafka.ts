import { Producer } from '@platformatic/kafka';
import { InputError, type KafkaAddress } from 'rookery';

function innermostMessage(error: Error & { errors?: Error[] }): string {
  const inner = error.errors?.at(-1) ?? (error.cause as Error | undefined);
  return inner ? innermostMessage(inner) : error.message;
}

/** Sends each line as a message, dealt out over the topic's partitions. A missing topic is made, if the broker allows. */
export async function sendToKafka(
  { brokers, topic, tls, sasl }: KafkaAddress,
  groups: Iterable<string[]>,
): Promise<void> {
  const producer = new Producer({
    clientId: 'rookery',
    bootstrapBrokers: brokers,
    autocreateTopics: true,
    ...(tls && { tls: {} }),
    ...(sasl && { sasl }),
  });
  try {
    const partitions = (await producer.metadata({ topics: [topic] })).topics.get(topic)?.partitionsCount ?? 1;
    for (const lines of groups) {
      const messages = lines.map((line, index) => ({ topic, partition: index % partitions, value: Buffer.from(line) }));
      await producer.send({ messages });
    }
  } catch (error) {
    throw new InputError(
      `Cannot write to the topic ${topic} at ${brokers.join(',')}: ${innermostMessage(error as Error)}`,
    );
  } finally {
    await producer.close();
  }
}
