/** Records move through a task in batches, so that no generator step is paid for each record. */

export const BATCH_RECORDS = 1024;
/** A record with a typed array of this size is a block of data, and makes a batch by itself. */
const BLOCK_BYTES = 16 * 1024;

/** The records of one partition. They can be read once. */
export class Rows<T> implements IterableIterator<T> {
  private readonly source: Iterator<T[]>;
  private batch: T[] = [];
  private position = 0;

  constructor(batches: Iterable<T[]>) {
    this.source = batches[Symbol.iterator]();
  }

  next(): IteratorResult<T> {
    while (this.position === this.batch.length) {
      const step = this.source.next();
      // The last batch is let go of too, since a task keeps the rows of every partition that it has coalesced.
      this.batch = step.done ? [] : step.value;
      this.position = 0;
      if (step.done) return { done: true, value: undefined };
    }
    return { done: false, value: this.batch[this.position++] };
  }

  [Symbol.iterator](): this {
    return this;
  }

  /** The remaining records, an array at a time. This is the fastest way to read them. */
  *batches(): Generator<T[]> {
    const rest = this.batch.slice(this.position);
    this.position = this.batch.length;
    if (rest.length > 0) yield rest;
    for (let step = this.source.next(); !step.done; step = this.source.next()) yield step.value;
  }
}

/** The records of a partition that is computed on demand, a batch at a time. */
export function rowsFrom<T>(batches: () => Iterable<T[]>): Rows<T> {
  return new Rows(batches());
}

export function mapBatches<T, U>(rows: Rows<T>, transform: (batch: T[]) => U[]): Rows<U> {
  return rowsFrom(function* () {
    for (const batch of rows.batches()) {
      const output = transform(batch);
      if (output.length > 0) yield output;
    }
  });
}

export function isBlockRecord(record: unknown, depth = 3): boolean {
  if (typeof record !== 'object' || record === null) return false;
  if (ArrayBuffer.isView(record)) return record.byteLength >= BLOCK_BYTES;
  const fields = Array.isArray(record) ? record.slice(0, 4) : Object.values(record);
  return depth > 0 && fields.some((field) => isBlockRecord(field, depth - 1));
}

export function* inBatches<T>(records: Iterable<T>): Generator<T[]> {
  if (records instanceof Rows) return yield* records.batches();
  let batch: T[] = [];
  for (const record of records) {
    batch.push(record);
    if (batch.length === BATCH_RECORDS || (batch.length === 1 && isBlockRecord(record))) {
      yield batch;
      batch = [];
    }
  }
  if (batch.length > 0) yield batch;
}
