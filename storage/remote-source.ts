/** Blocking reads of a file in a remote store. The thread that blocks has another fetch blocks for it, ahead of need. */
import { MIB } from '../core/sizes.ts';
import type { ByteSource } from './byte-source.ts';
import { type StoredFile, storeFor } from './store.ts';

export const BLOCK_BYTES = 4 * MIB;
const MAX_BLOCKS_AHEAD = 4;
/** A reader goes back to its split's start after a look at the end, and reads a cut line twice. */
const KEPT_BLOCKS = 3;

/** The blocking side. `fetchBlock` leads to a `BlockFetcher` on another thread. */
export function openRemoteFile(file: StoredFile, fetchBlock: (index: number) => Uint8Array): ByteSource {
  const kept = new Map<number, Uint8Array>();

  function block(index: number): Uint8Array {
    const bytes = kept.get(index) ?? fetchBlock(index);
    kept.delete(index);
    kept.set(index, bytes);
    if (kept.size > KEPT_BLOCKS) kept.delete([...kept.keys()][0]);
    return bytes;
  }

  return {
    read(target, position) {
      const size = Math.max(Math.min(target.length, file.sizeBytes - position), 0);
      for (let filled = 0; filled < size; ) {
        const offset = (position + filled) % BLOCK_BYTES;
        const piece = block(Math.floor((position + filled) / BLOCK_BYTES)).subarray(offset, offset + size - filled);
        target.set(piece, filled);
        filled += piece.length;
      }
      return size;
    },
    close: () => kept.clear(),
  };
}

/** The fetching side, for one task. The longer it reads in order, the further this reads ahead. */
export class BlockFetcher {
  private location = '';
  private ahead = new Map<number, Promise<Uint8Array>>();
  private nextIndex = -1;
  private streak = 0;

  fetch(file: StoredFile, index: number): Promise<Uint8Array> {
    const isInOrder = file.location === this.location && index === this.nextIndex;
    if (!isInOrder) this.ahead = new Map();
    this.streak = isInOrder ? this.streak + 1 : 0;
    this.location = file.location;
    this.nextIndex = index + 1;
    const wanted = this.ahead.get(index) ?? readBlock(file, index);
    this.ahead.delete(index);
    const last = Math.min(index + Math.min(this.streak, MAX_BLOCKS_AHEAD), Math.ceil(file.sizeBytes / BLOCK_BYTES) - 1);
    for (let later = index + 1; later <= last; later++) {
      if (this.ahead.has(later)) continue;
      const bytes = readBlock(file, later);
      // A failure counts only if the block is asked for.
      bytes.catch(() => undefined);
      this.ahead.set(later, bytes);
    }
    return wanted;
  }
}

async function readBlock(file: StoredFile, index: number): Promise<Uint8Array> {
  const start = index * BLOCK_BYTES;
  return (await storeFor(file.location)).read(file, start, Math.min(start + BLOCK_BYTES, file.sizeBytes));
}
