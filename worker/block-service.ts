/** The `Blocks` service: lets other workers pull from this one. */
import type { ServerWritableStream, UntypedServiceImplementation } from '@grpc/grpc-js';
import { toPieces } from '../core/frame-stream.ts';
import { answerWith } from '../core/rpc.ts';
import type { BlocksRef, FramePiece } from '../proto/index.ts';
import type { BlockStore } from './block-store.ts';

export function blockService(store: BlockStore): UntypedServiceImplementation {
  return {
    Fetch(call: ServerWritableStream<BlocksRef, FramePiece>): void {
      const { job, blocks, bucket } = call.request;
      answerWith(call, async function* () {
        for (const [index, id] of blocks.entries()) {
          for await (const frame of store.get(job, id).read(bucket)) yield* toPieces(frame, index);
        }
      });
    },
  };
}
