/**
 * V8 does not count shared memory towards its next garbage collection, and a shared buffer is freed only
 * when every thread that saw it has collected. So the worker counts what it lets go of, and collects by hand.
 */
import { EventEmitter } from 'node:events';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import type { Frame } from '../core/frames.ts';
import { MIB } from '../core/sizes.ts';

const COLLECT_AFTER_BYTES = 128 * MIB;

let collect: (() => void) | undefined;

export function collectGarbage(): void {
  if (!collect) setFlagsFromString('--expose-gc');
  collect ??= runInNewContext('gc') as () => void;
  collect();
}

class SharedGarbage extends EventEmitter<{ collected: [] }> {
  private uncollectedBytes = 0;

  /** Notes that nothing will refer to a frame for much longer. */
  release(frame: Frame): void {
    const wasDue = this.uncollectedBytes >= COLLECT_AFTER_BYTES;
    for (const array of frame.arrays) this.uncollectedBytes += array.length;
    if (wasDue || this.uncollectedBytes < COLLECT_AFTER_BYTES) return;
    setImmediate(() => {
      this.uncollectedBytes = 0;
      this.emit('collected');
      collectGarbage();
    });
  }
}

export const sharedGarbage: SharedGarbage = new SharedGarbage();
