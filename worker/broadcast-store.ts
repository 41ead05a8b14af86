import { expected, RookeryError } from '../core/errors.ts';
import { fromPieces } from '../core/frame-stream.ts';
import type { Frame } from '../core/frames.ts';
import { type Client, reasonOf } from '../core/rpc.ts';
import type { BroadcastRef } from '../proto/index.ts';
import { sharedGarbage } from './shared-garbage.ts';

/** Fetches each broadcast once for the whole worker. Its typed arrays lie in shared memory. */
export class BroadcastStore {
  private readonly byJob = new Map<string, Map<number, Promise<Frame>>>();

  constructor(private readonly coordinator: Client<'Workers'>) {}

  /** Every job that has run here, since a job's code is a broadcast. */
  jobs(): string[] {
    return [...this.byJob.keys()];
  }

  get(ref: BroadcastRef): Promise<Frame> {
    const frames = this.byJob.get(ref.job) ?? new Map<number, Promise<Frame>>();
    this.byJob.set(ref.job, frames);
    let frame = frames.get(ref.id);
    if (!frame) {
      frame = this.fetch(ref).catch((error) => {
        frames.delete(ref.id);
        throw new RookeryError(`Cannot fetch a broadcast from the coordinator: ${reasonOf(error)}`);
      });
      frames.set(ref.id, frame);
    }
    return frame;
  }

  drop({ job, id }: BroadcastRef): void {
    const frames = this.byJob.get(job);
    frames?.get(id)?.then(
      (frame) => sharedGarbage.release(frame),
      () => undefined,
    );
    frames?.delete(id);
  }

  dropJob(job: string): void {
    for (const id of this.byJob.get(job)?.keys() ?? []) this.drop({ job, id });
    this.byJob.delete(job);
  }

  private async fetch(ref: BroadcastRef): Promise<Frame> {
    let fetched: Frame | undefined;
    for await (const { frame } of fromPieces(this.coordinator.FetchBroadcast(ref))) fetched = frame;
    return expected(fetched, "the broadcast's value");
  }
}
