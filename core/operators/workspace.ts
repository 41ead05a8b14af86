/** What the engine lends to operators that hold many records: a share of memory, and a disk for the rest. */
import { GIB } from '../sizes.ts';
import type { TaskContext } from '../task-context.ts';

/** Numbered streams of values in one scratch file, which lives no longer than its task. */
export interface SpillFile {
  write(stream: number, value: unknown): void;
  read<T>(stream: number): Iterable<T>;
  close(): void;
}

export interface SavedBatches {
  location: string;
  sizeBytes: number;
}

export interface Workspace {
  readonly memory: MemoryPool;
  openSpillFile(): SpillFile;
  /** Writes a file that outlives the worker, at a location of storage/store.ts. */
  save(location: string, batches: Iterable<unknown[]>): Promise<SavedBatches>;
  load(file: SavedBatches): Iterable<unknown[]>;
  /** Gives a function that makes deep copies of a value. */
  copier<T>(value: T): () => T;
}

/** What a built-in partition function gets as its last argument. */
export interface OperatorTask extends TaskContext {
  readonly workspace: Workspace;
}

/** However many operators a task has, each may hold this part of the pool. */
const MIN_SHARE = 1 / 16;
/** Keeps every offset and array length well inside what V8 allows. */
const MAX_LEASE_BYTES = GIB;

/**
 * The memory that the operators of one task share. They go by estimates and never ask the heap, so a task
 * spills at the same records whenever it runs.
 */
export class MemoryPool {
  heldBytes = 0;

  constructor(readonly totalBytes: number) {}
}

/** One operator's part of a pool. */
export class MemoryLease {
  private heldBytes = 0;

  constructor(private readonly pool: MemoryPool) {}

  /** Half of what the others leave, so that there is room for the next operator of the pipeline. */
  get limitBytes(): number {
    const { totalBytes, heldBytes } = this.pool;
    const leftBytes = totalBytes - (heldBytes - this.heldBytes);
    return Math.min(Math.max(leftBytes / 2, totalBytes * MIN_SHARE), MAX_LEASE_BYTES);
  }

  hold(sizeBytes: number): void {
    this.pool.heldBytes += sizeBytes - this.heldBytes;
    this.heldBytes = sizeBytes;
  }
}
