import type { Failure } from '../core/errors.ts';
import { KIB } from '../core/sizes.ts';
import type { SmallResultInit, ToDriverInit } from '../proto/index.ts';

/** An action's results wait for its end while they come to no more than this. */
const MAX_HELD_BYTES = 64 * KIB;

interface Held {
  results: SmallResultInit[];
  sizeBytes: number;
}

/** Passes the results of actions to a driver. Small ones go with the action's end, so that it is woken only once. */
export class ResultRelay {
  private readonly byAction = new Map<number, Held>();

  constructor(private readonly send: (message: ToDriverInit, payload?: Uint8Array) => void) {}

  add(action: number, partition: number, records: Uint8Array): void {
    // A partition that the driver hears nothing of is empty.
    if (records.length === 0) return;
    const held = this.byAction.get(action) ?? { results: [], sizeBytes: 0 };
    if (held.sizeBytes + records.length > MAX_HELD_BYTES) {
      this.send({ partitionResult: { action, partition } }, records);
      return;
    }
    held.results.push({ partition, records });
    held.sizeBytes += records.length;
    this.byAction.set(action, held);
  }

  end(action: number, failure: Failure | undefined): void {
    const results = failure ? undefined : this.byAction.get(action)?.results;
    this.byAction.delete(action);
    this.send({ requestEnd: { id: action, failure, results } });
  }
}
