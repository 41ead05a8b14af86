import type { ClientReadableStream } from '@grpc/grpc-js';
import { RookeryError } from '../core/errors.ts';
import { fromPieces } from '../core/frame-stream.ts';
import type { Frame } from '../core/frames.ts';
import type { BlockId } from '../core/plan.ts';
import { type Client, type Credentials, connect, reasonOf } from '../core/rpc.ts';
import type { FramePiece } from '../proto/index.ts';
import type { Block, BlockStore } from './block-store.ts';
import { sharedGarbage } from './shared-garbage.ts';
import type { BlockSource } from './thread-protocol.ts';

export class UnreadableBlockError extends RookeryError {
  constructor(
    readonly holder: string,
    cause: unknown,
  ) {
    super(`Cannot read from the worker at ${holder}: ${reasonOf(cause)}`);
  }
}

/** The stream of one peer's blocks, handed out a block at a time. Flow control bounds what is read ahead. */
class PeerStream {
  private readonly frames: ReturnType<typeof fromPieces>;
  private next?: Awaited<ReturnType<PeerStream['frames']['next']>>;
  private blockIndex = 0;

  constructor(call: ClientReadableStream<FramePiece>) {
    this.frames = fromPieces(call);
  }

  async *nextBlock(): AsyncGenerator<Frame> {
    for (;;) {
      this.next ??= await this.frames.next();
      if (this.next.done || this.next.value.blockIndex > this.blockIndex) break;
      const { frame } = this.next.value;
      this.next = undefined;
      sharedGarbage.release(frame);
      yield frame;
    }
    this.blockIndex++;
  }
}

export interface ReadRequest {
  job: string;
  sources: BlockSource[];
  bucket: number;
  /** The blocks that the reading task has written itself, and not yet committed. */
  uncommitted: Map<BlockId, Block>;
  signal: AbortSignal;
}

/** Reads blocks wherever they are. */
export class BlockReader {
  private readonly peers = new Map<string, Client<'Blocks'>>();

  constructor(
    private readonly store: BlockStore,
    private readonly ownAddress: string,
    private readonly credentials: Credentials,
  ) {}

  /** One bucket of each block, strictly in the order of the sources, so that results are repeatable. */
  async *read(request: ReadRequest): AsyncGenerator<Frame> {
    const { job, sources, bucket, uncommitted } = request;
    const streams = this.openPeerStreams(request);
    for (const { block, holder } of sources) {
      try {
        yield* streams.get(holder)?.nextBlock() ?? (uncommitted.get(block) ?? this.store.get(job, block)).read(bucket);
      } catch (error) {
        // The peer may come back at the same address, and a new channel does not wait out a back-off.
        if (!request.signal.aborted) this.peers.delete(holder);
        throw new UnreadableBlockError(holder, error);
      }
    }
  }

  private openPeerStreams({ job, sources, bucket, signal }: ReadRequest): Map<string, PeerStream> {
    const blocksByPeer = new Map<string, BlockId[]>();
    for (const { block, holder } of sources) {
      if (holder !== this.ownAddress && !blocksByPeer.get(holder)?.push(block)) blocksByPeer.set(holder, [block]);
    }
    const streams = new Map<string, PeerStream>();
    for (const [address, blocks] of blocksByPeer) {
      const peer = this.peers.get(address) ?? connect('Blocks', address, this.credentials);
      this.peers.set(address, peer);
      const call = peer.Fetch({ job, blocks, bucket });
      // grpc-js emits an error without destroying the stream, so one that comes before its turn would be missed.
      call.on('error', (error) => call.destroy(error));
      signal.addEventListener('abort', () => call.cancel());
      streams.set(address, new PeerStream(call));
    }
    return streams;
  }
}
