/** Makes micro-batches of lines that reach the driver, and reads no further while a batch is being worked on. */
import { setTimeout as sleep } from 'node:timers/promises';
import { type Context, InputError } from 'rookery';
import { BATCH_MS, chunkOf, type SourceBatch } from './source.ts';

export interface Lines {
  /** Each ends in a line feed. */
  bytes: Buffer;
  /** Where to go on after them. */
  position: unknown;
}

const MAX_BATCH_BYTES = 4 * 2 ** 20;
const MAX_LINE_BYTES = 16 * 2 ** 20;
const LINE_FEED = 10;

/** Cuts bytes at line feeds. What is left at the end is a line only with `keepsRest`. */
export async function* wholeLines(
  pieces: AsyncIterable<Uint8Array>,
  name: string,
  keepsRest: boolean,
): AsyncGenerator<Buffer> {
  let held: Uint8Array[] = [];
  let heldBytes = 0;
  for await (const piece of pieces) {
    const cut = piece.lastIndexOf(LINE_FEED) + 1;
    if (cut > 0) {
      yield Buffer.concat([...held, piece.subarray(0, cut)]);
      [held, heldBytes] = [[], 0];
    }
    held.push(piece.subarray(cut));
    heldBytes += piece.length - cut;
    if (heldBytes > MAX_LINE_BYTES) throw new InputError(`A line of ${name} is longer than 16 MB.`);
  }
  if (keepsRest && heldBytes > 0) yield Buffer.concat([...held, Buffer.of(LINE_FEED)]);
}

export async function* batchesOfLines(
  ctx: Context,
  name: string,
  start: unknown,
  lines: AsyncIterator<Lines>,
): AsyncGenerator<SourceBatch> {
  let position = start;
  let isLast = false;
  let held: Buffer[] = [];
  let heldBytes = 0;
  let isFilling = false;
  let failure: { error: unknown } | undefined;
  let wake = (): void => undefined;

  async function fill(): Promise<void> {
    isFilling = true;
    try {
      while (!isLast && heldBytes < MAX_BATCH_BYTES) {
        const { done, value } = await lines.next();
        isLast = done ?? false;
        if (done) break;
        held.push(value.bytes);
        heldBytes += value.bytes.length;
        position = value.position;
      }
    } catch (error) {
      failure = { error };
    }
    isFilling = false;
    wake();
  }

  for (let hasEnded = false; !hasEnded; ) {
    const woken = new Promise<void>((resolve) => {
      wake = resolve;
    });
    if (!isFilling) fill();
    await Promise.race([woken, sleep(BATCH_MS)]);
    if (failure) throw failure.error;
    const text = heldBytes > 0 ? ctx.parallelize([chunkOf(Buffer.concat(held), name)], 1) : undefined;
    const behind = heldBytes >= MAX_BATCH_BYTES ? [0] : [];
    [held, heldBytes, hasEnded] = [[], 0, isLast];
    yield { text, lanes: text ? [0] : [], laneCount: 1, behind, position, isLast };
  }
}
