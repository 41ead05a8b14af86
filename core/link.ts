import type { Readable, Writable } from 'node:stream';
import { CHUNK_BYTES, reasonOf } from './rpc.ts';
import { traffic } from './traffic.ts';

interface Envelope {
  body?: string;
  payload: Buffer;
}

const NO_PAYLOAD = Buffer.alloc(0);

export interface LinkListener<In> {
  message(message: In, payload: Buffer): void;
  /** Called for each piece of a large payload: the peer is alive, though no message is complete. */
  piece?(): void;
  closed(reason: string): void;
}

/** A two-way stream whose messages carry payloads of any size, as proto/common.proto describes. */
export class Link<In extends Envelope, Out extends object> {
  private readonly pieces: Buffer[] = [];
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
    let start = 0;
    for (; payload.length - start > CHUNK_BYTES; start += CHUNK_BYTES) {
      this.stream.write({ payload: payload.subarray(start, start + CHUNK_BYTES) });
    }
    this.stream.write({ payload: start > 0 ? payload.subarray(start) : payload, ...message });
  }

  close(reason: string): void {
    if (!this.isOpen) return;
    this.isOpen = false;
    this.stream.end();
    this.listener.closed(reason);
  }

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
  }
}
