/** What a live stream reads from. */
import type { Context, Dataset, TextChunk } from 'rookery';

export interface SourceBatch {
  /** One partition for each of `lanes`, which must be the same whenever it is computed. Absent if nothing came. */
  text?: Dataset<TextChunk>;
  lanes: number[];
  /** How many lanes the source has: parts whose events keep their order, numbered from 0. */
  laneCount: number;
  /** The lanes that have more to read already. */
  behind?: number[];
  /** How many messages that is. */
  backlog?: number;
  /** Where to go on after this batch, as JSON data. */
  position: unknown;
  /** The present, in the time of the events. The default is Unix seconds. */
  now?: number;
  isLast?: boolean;
}

export interface SourceRequest {
  /** That of the last batch in the checkpoint, if there is one. */
  position: unknown;
  /** Whether a lane had better wait for the others. */
  isAhead(lane: number): boolean;
}

export interface StreamSource {
  /** Messages and checkpoints show it, so it must hold no secret. */
  name: string;
  /** Should give a batch at least every second or so, even an empty one. */
  read(ctx: Context, request: SourceRequest): AsyncIterable<SourceBatch>;
}

/** How long a source that has caught up gathers events for a batch. */
export const BATCH_MS = 250;

export function chunkOf(bytes: Buffer, file: string): TextChunk {
  return { bytes, file, splitStart: 0, offset: 0 };
}
