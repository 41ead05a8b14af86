/** What a worker's main thread and its task threads say to each other. */
import type { MessagePort } from 'node:worker_threads';
import type { Failure } from '../core/errors.ts';
import type { Frame } from '../core/frames.ts';
import type { BlockId } from '../core/plan.ts';
import type { Credentials } from '../core/rpc.ts';
import type { StoredFile } from '../storage/store.ts';
import type { BucketFrame } from './block-store.ts';
import type { SlotMemory } from './memory-budget.ts';

export interface BlockSource {
  block: BlockId;
  /** A worker's address. */
  holder: string;
}

/** The fields of a thread's `signals`, an Int32Array in shared memory. */
export const Signal = {
  /** Set to 1 when the reply to a request is on the port. */
  replied: 0,
  /** Thousandths of its input that the running task has read. */
  progress: 1,
  /** Set to 1 when the thread should collect garbage, even in the middle of a task. */
  collectGarbage: 2,
  /** The size of the running task's spill files, in KiB. */
  spillKib: 3,
} as const;

export interface ThreadSetup extends SlotMemory {
  /** The address of this worker. */
  address: string;
  coordinator: string;
  credentials: Credentials;
  scratchFolder: string;
  replies: MessagePort;
  signals: Int32Array;
}

export type Notice =
  { kind: 'dropBroadcast'; job: string; id: number } | { kind: 'dropJob'; job: string } | { kind: 'collectGarbage' };

export type ToThread = Notice | { kind: 'run'; job: string; plan: Uint8Array };

/** What a task may ask of the main thread. The task blocks until it has the answer. */
export interface TaskRequests {
  broadcast(id: number): Frame;
  /** The time of day on the coordinator's host. */
  coordinatorTimeMs(): number;
  /** One block of a file that is not on this machine (storage/remote-source.ts). */
  fileBlock(file: StoredFile, index: number): Uint8Array;
  /** Starts reading one bucket of each block, and returns the number of the reader. */
  openBlocks(sources: BlockSource[], bucket: number): number;
  /** The reader's next frames. There are none at its end. */
  readFrames(reader: number): Frame[];
  /** Adds to a block, which becomes visible to other tasks if this one succeeds. */
  writeFrames(block: BlockId, frames: BucketFrame[]): void;
}

export type Reply = { value: unknown } | { failure: Failure };

export interface TaskReport {
  records?: Uint8Array;
  counterUpdates?: Uint8Array;
  inputBytes: number;
  /** By the task's operators. */
  spilledBytes: number;
}

export type FromThread =
  | { kind: 'request'; method: keyof TaskRequests; args: unknown[] }
  | { kind: 'log'; text: string; isWarning: boolean }
  /** A read or write has failed. The task fails with this, whatever its code makes of the error. */
  | { kind: 'fault'; failure: Failure }
  | { kind: 'finished'; report: TaskReport }
  | { kind: 'failed'; failure: Failure };
