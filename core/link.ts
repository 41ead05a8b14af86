import type { Readable, Writable } from 'node:stream';
import { CHUNK_BYTES, reasonOf } from './rpc.ts';
import { traffic } from './traffic.ts';

interface Envelope<Message> {
  body?: string;
  payload: Buffer;
  following: Message[];
}

/** Rises with each change to messages, plans or frames that an older worker would misread. */
export const WIRE_REVISION = 1;

const MAX_BATCH = 256;
const NO_PAYLOAD = Buffer.alloc(0);

export interface LinkListener<In> {
  message(message: In, payload: Buffer): void;
  /** Called for each piece of a large payload: the peer is alive, though no message is complete. */
  piece?(): void;
  closed(reason: string): void;
}

/** A two-way stream whose messages carry payloads of any size, as proto/common.proto describes. */
export class Link<In extends Envelope<In>, Out extends object> {
  private readonly pieces: Buffer[] = [];
  private waiting: { payload: Uint8Array; following?: object[] }[] = [];
  private waitingBytes = 0;
  private isOpen = true;

  constructor(
    private readonly stream: Readable & Pick<Writable, 'write' | 'end'>,
    private readonly listener: LinkListener<In>,
  ) {
    stream.on('data', (message: In) => this.receive(message));
    stream.on('error', (error) => this.close(reasonOf(error)));
    stream.on('end', () => this.close('the connection was closed'));
    stream.on('cancelled', () => this.close('the connection was cut'));
  }

  /** Queues a message. The pieces are views of the payload, and each is serialised only when its turn comes. */
  send(message: Out, payload: Uint8Array = NO_PAYLOAD): void {
    if (!this.isOpen) return;
    traffic.sentBytes += payload.length;
    if (this.waitingBytes + payload.length > CHUNK_BYTES || this.waiting.length === MAX_BATCH) this.flush();
    let start = 0;
    for (; payload.length - start > CHUNK_BYTES; start += CHUNK_BYTES) {
      this.stream.write({ payload: payload.subarray(start, start + CHUNK_BYTES) });
    }
    const last = start > 0 ? payload.subarray(start) : payload;
    this.waitingBytes += last.length;
    if (this.waiting.push({ payload: last, following: undefined, ...message }) === 1) process.nextTick(this.flush);
  }

  close(reason: string): void {
    if (!this.isOpen) return;
    this.flush();
    this.isOpen = false;
    this.stream.end();
    this.listener.closed(reason);
  }

  /** grpc-js gives each message a turn of the event loop and a system call, so those of one turn go as one. */
  private readonly flush = (): void => {
    const first = this.waiting.shift();
    if (!first) return;
    first.following = this.waiting;
    this.waiting = [];
    this.waitingBytes = 0;
    this.stream.write(first);
  };

  private receive(message: In): void {
    if (!this.isOpen) return;
    const { payload } = message;
    traffic.receivedBytes += payload.length;
    if (!message.body) {
      this.pieces.push(payload);
      this.listener.piece?.();
      return;
    }
    const whole = this.pieces.length === 0 ? payload : Buffer.concat([...this.pieces.splice(0), payload]);
    this.listener.message(message, whole);
    for (const next of message.following) this.receive(next);
  }
}
