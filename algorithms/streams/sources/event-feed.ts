/** Server-sent events. The data of each is a line of the stream, and its id is the position. */
import { setTimeout as sleep } from 'node:timers/promises';
import { type Context, InputError } from 'rookery';
import { batchesOfLines, type Lines, wholeLines } from './driver-lines.ts';
import type { StreamSource } from './source.ts';

const EVENT_STREAM = 'text/event-stream';
/** Wikimedia refuses a client that does not name itself. */
const USER_AGENT = 'rookery-streams (Node.js)';
/** How a server says that the feed is over. */
const NO_CONTENT = 204;
const LASTING_REFUSALS = [400, 401, 403, 404, 410];
const FIRST_RETRY_MS = 250;
const MAX_RETRY_MS = 30_000;
/** A connection can die without a word. */
const SILENCE_MS = 60_000;

function request(url: string, signal: AbortSignal, lastId?: string): Promise<Response> {
  const headers = { accept: `${EVENT_STREAM}, */*;q=0.1`, 'user-agent': USER_AGENT };
  return fetch(url, { signal, headers: lastId ? { ...headers, 'last-event-id': lastId } : headers });
}

function withoutSecrets(url: string): string {
  const { origin, pathname } = new URL(url);
  return origin + pathname;
}

function reasonOf(error: unknown): string {
  const { message, cause } = error as Error & { cause?: Error };
  return cause?.message || message;
}

/** An address that serves anything else is a file. */
export async function isEventFeed(url: string): Promise<boolean> {
  const response = await request(url, AbortSignal.timeout(SILENCE_MS)).catch((error) => {
    throw new InputError(`Cannot reach ${URL.canParse(url) ? withoutSecrets(url) : url}: ${reasonOf(error)}`);
  });
  await response.body?.cancel();
  return response.headers.get('content-type')?.startsWith(EVENT_STREAM) ?? false;
}

/** An event counts once its blank line has come, so one that the connection cuts is read again whole. */
async function* eventsIn(body: AsyncIterable<Uint8Array>, name: string, startId?: string): AsyncGenerator<Lines> {
  let data: string[] = [];
  let [id, position] = [startId, startId];
  for await (const lines of wholeLines(body, name, false)) {
    let text = '';
    for (const line of lines.toString().split(/\r?\n/).slice(0, -1)) {
      const value = line.slice(line.indexOf(':') + 1).replace(/^ /, '');
      if (line.startsWith('data:')) data.push(value);
      else if (line.startsWith('id:')) id = value;
      else if (line === '') {
        if (data.length > 0) text += `${data.join(' ')}\n`;
        [data, position] = [[], id];
      }
    }
    yield { bytes: Buffer.from(text), position };
  }
}

async function* feedLines(ctx: Context, url: string, startId?: string): AsyncGenerator<Lines> {
  const name = withoutSecrets(url);
  let lastId = startId;
  for (let retryMs = FIRST_RETRY_MS; ; retryMs = Math.min(2 * retryMs, MAX_RETRY_MS)) {
    const silence = new AbortController();
    const timer = setTimeout(() => silence.abort(new Error('it fell silent')), SILENCE_MS);
    try {
      const { status, body, ok } = await request(url, silence.signal, lastId);
      if (status === NO_CONTENT) return;
      if (LASTING_REFUSALS.includes(status))
        throw new InputError(`${name} refused the request, with status ${status}.`);
      if (!ok || !body) throw new Error(`status ${status}`);
      for await (const lines of eventsIn(body as unknown as AsyncIterable<Uint8Array>, name, lastId)) {
        lastId = lines.position as string | undefined;
        if (lines.bytes.length > 0) retryMs = FIRST_RETRY_MS;
        timer.refresh();
        yield lines;
      }
    } catch (error) {
      if (error instanceof InputError) throw error;
      ctx.warn(`The connection to ${name} failed (${reasonOf(error)}). Reconnecting.`);
    } finally {
      clearTimeout(timer);
      silence.abort();
    }
    await sleep(retryMs);
  }
}

export function eventFeed(url: string): StreamSource {
  const name = withoutSecrets(url);
  return {
    name,
    read: (ctx, { position }) =>
      batchesOfLines(ctx, name, position, feedLines(ctx, url, position as string | undefined)),
  };
}
