import { setImmediate as nextTurn } from 'node:timers/promises';
import type { CallSite } from '../core/plan.ts';

/** What a job has started and not yet seen the end of, so that a missing `await` loses nothing in silence. */
export class OpenWork {
  readonly #effects = new Set<Promise<unknown>>();
  readonly #reads = new Map<Promise<unknown>, CallSite>();

  /** Work that the job does not end without, such as a save. Its failure stays the caller's to handle. */
  effect<T>(work: Promise<T>): Promise<T> {
    this.#effects.add(work);
    return work.finally(() => this.#effects.delete(work));
  }

  /** Work that only gives a result. A job may drop it on purpose, as `Promise.race` does. */
  read<T>(work: Promise<T>, site: CallSite): Promise<T> {
    this.#reads.set(work, site);
    return work.finally(() => this.#reads.delete(work));
  }

  /** Waits for all effects, and for those that they lead to. Gives a warning if reads are still open then. */
  async finish(): Promise<string | undefined> {
    // A turn lets the job's callbacks start more work, and lets Node raise a failure that nothing handles.
    for (await nextTurn(); this.#effects.size > 0; await nextTurn()) await Promise.allSettled(this.#effects);
    // `for await` reads ahead, so a loop that is left early always drops some.
    const dropped = [...this.#reads.values()].find(({ operator }) => operator !== 'iterate');
    if (!dropped) return undefined;
    const { operator, location } = dropped;
    return `The job returned while ${operator} at ${location} was still running. If its result matters, add await.`;
  }
}
