/** The partition functions that need no keys. */
import { BATCH_RECORDS, inBatches, mapBatches, type Rows, rowsFrom } from '../rows.ts';
import type { PartitionOutput, TaskContext } from '../task-context.ts';
import { meanHeapSize } from './heap-size.ts';

export interface Progression {
  start: number;
  step: number;
  /** The positions in the progression that one partition covers. */
  from: number;
  to: number;
}

type Streaming<T, U> = (rows: Rows<T>, task: TaskContext) => Rows<U>;
type Summarising<T, U> = (rows: Rows<T>) => U[];

export function expandRange(): Streaming<Progression, number> {
  return (rows) =>
    rowsFrom(function* () {
      for (const { start, step, from, to } of rows) {
        for (let first = from; first < to; first += BATCH_RECORDS) {
          const batch: number[] = [];
          for (let i = first; i < Math.min(first + BATCH_RECORDS, to); i++) batch.push(start + i * step);
          yield batch;
        }
      }
    });
}

export function identity<T>(): (value: T) => T {
  return (value) => value;
}

export function count(): Summarising<unknown, number> {
  return (rows) => {
    let total = 0;
    for (const batch of rows.batches()) total += batch.length;
    return [total];
  };
}

export function take<T>(limit: number): Summarising<T, T> {
  return (rows) => {
    const taken: T[] = [];
    for (const row of rows) if (taken.push(row) === limit) break;
    return taken;
  };
}

export function aggregate<T, U>(zero: U, add: (total: U, row: T) => U): Summarising<T, U> {
  return (rows) => {
    let total = zero;
    for (const batch of rows.batches()) for (const row of batch) total = add(total, row);
    return [total];
  };
}

/** Gives no record for an empty partition. */
export function reduce<T>(combine: (a: T, b: T) => T): Summarising<T, T> {
  return (rows) => {
    const first = rows.next();
    return first.done ? [] : aggregate(first.value, combine)(rows);
  };
}

export function glom<T>(): Summarising<T, T[]> {
  return (rows) => [[...rows]];
}

export function zipWithIndex<T>(firstIndexes: number[]): Streaming<T, [T, number]> {
  return (rows, task) => {
    let index = firstIndexes[task.partition];
    return mapBatches(rows, (batch) => batch.map((row): [T, number] => [row, index++]));
  };
}

export function withIndex<T, U>(
  fn: (partition: number, rows: Rows<T>, task: TaskContext) => PartitionOutput<U>,
): (rows: Rows<T>, task: TaskContext) => PartitionOutput<U> {
  return (rows, task) => fn(task.partition, rows, task);
}

export function foreachPartition<T>(
  fn: (rows: Rows<T>, task: TaskContext) => unknown,
): (rows: Rows<T>, task: TaskContext) => Promise<never[]> {
  return async (rows, task) => {
    await fn(rows, task);
    return [];
  };
}

export function foreach<T>(fn: (record: T) => unknown): (rows: Rows<T>) => Promise<never[]> {
  return async (rows) => {
    for (const record of rows) {
      const result = fn(record);
      if (result instanceof Promise) await result;
    }
    return [];
  };
}

export function cartesian<T, U>(): (lefts: Rows<T>, rights: Rows<U>) => Generator<[T, U]> {
  return function* (lefts, rights) {
    const held = [...rights];
    for (const left of lefts) for (const right of held) yield [left, right];
  };
}

/** Numbers records in turn. Each partition starts elsewhere, so that short ones do not all fill the first. */
export function deal<T>(hands: number): Streaming<T, [number, T]> {
  return (rows, task) => {
    let turn = Math.floor(task.random() * hands);
    return mapBatches(rows, (batch) => batch.map((record): [number, T] => [turn++ % hands, record]));
  };
}

/** Numbers records by the piece of about `pieceBytes` that they fall in. No number is left out. */
export function cutIntoPieces<T>(pieceBytes: number): Streaming<T, [number, T]> {
  function* numbered(rows: Rows<T>): Generator<[number, T]> {
    let piece = 0;
    let filledBytes = 0;
    for (const batch of rows.batches()) {
      const recordBytes = meanHeapSize(batch);
      for (const record of batch) {
        yield [piece, record];
        filledBytes += recordBytes;
        if (filledBytes < pieceBytes) continue;
        piece++;
        filledBytes = 0;
      }
    }
  }
  return (rows) => rowsFrom(() => inBatches(numbered(rows)));
}
