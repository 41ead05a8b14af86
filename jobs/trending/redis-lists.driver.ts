/** Keeps the latest lists in Redis. The stream goes on while Redis is away, and they are put back when it returns. */
import { setTimeout as sleep } from 'node:timers/promises';
import { createClient } from 'redis';
import { InputError } from 'rookery';

export interface RedisLists {
  publish(lists: { trending: object; anomalies: object }): void;
  /** Throws if the latest lists cannot be published soon. */
  close(): Promise<void>;
}

const RECONNECT_MS = 500;
const CLOSE_PATIENCE_MS = 60_000;

export async function connectRedis(url: string, prefix: string, warn: (message: string) => void): Promise<RedisLists> {
  const { host, password } = new URL(url);
  let hasConnected = false;
  let hasWarned = false;
  let latest: Record<string, string> | undefined;
  let isPublished = Promise.resolve(true);
  const client = createClient({
    url,
    ...(password === '' && { password: process.env.REDIS_PASSWORD }),
    disableOfflineQueue: true,
    socket: { reconnectStrategy: () => hasConnected && RECONNECT_MS },
  });

  function onError(error: Error): false {
    if (hasConnected && !hasWarned)
      warn(`Redis at ${host} failed (${error.message}). It gets the lists when it is back.`);
    hasWarned = true;
    return false;
  }

  function onPublished(): true {
    hasWarned = false;
    return true;
  }

  /** One transaction, so that no reader sees one list without the other. */
  function send(): void {
    if (!latest) return;
    const transaction = client.multi().mSet(latest).publish(`${prefix}updates`, latest[`${prefix}trending`]);
    isPublished = transaction.exec().then(onPublished, onError);
  }

  client.on('error', onError).on('ready', send);
  await client.connect().catch((error: Error & { code?: string }) => {
    throw new InputError(`Cannot connect to Redis at ${host}: ${error.message || error.code}`);
  });
  hasConnected = true;
  return {
    publish(lists) {
      latest = Object.fromEntries(Object.entries(lists).map(([name, list]) => [prefix + name, JSON.stringify(list)]));
      send();
    },
    async close() {
      for (
        const deadline = Date.now() + CLOSE_PATIENCE_MS;
        !(await Promise.race([isPublished, sleep(RECONNECT_MS)]));
      ) {
        if (Date.now() > deadline) throw new InputError(`The last lists could not be published to Redis at ${host}.`);
        await sleep(RECONNECT_MS);
        send();
      }
      client.destroy();
    },
  };
}
