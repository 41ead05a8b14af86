/**
 * The partition functions that the operators of `Dataset` are made of. Drivers and workers both have them,
 * so they travel by name, with their arguments.
 */
import { KeyIndex } from './keys.ts';
import { BATCH_RECORDS, inBatches, type Rows, rowsFrom } from './rows.ts';
import type { TextChunk } from './splits.ts';
import type { TaskContext } from './task-context.ts';
import { decodeLines } from './text-lines.ts';

export interface Progression {
  start: number;
  step: number;
  /** The positions in the progression that one partition covers. */
  from: number;
  to: number;
}

function expandRange() {
  return (rows: Rows<Progression>): Rows<number> =>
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

function splitLines() {
  return (chunks: Rows<TextChunk>): Rows<string> =>
    rowsFrom(function* () {
      for (const chunk of chunks) yield* decodeLines(chunk.bytes);
    });
}

function count() {
  return (rows: Rows<unknown>): number[] => {
    let total = 0;
    for (const batch of rows.batches()) total += batch.length;
    return [total];
  };
}

function take<T>(limit: number) {
  return (rows: Rows<T>): T[] => {
    const taken: T[] = [];
    for (const row of rows) if (taken.push(row) === limit) break;
    return taken;
  };
}

function aggregate<T, U>(zero: U, add: (total: U, row: T) => U) {
  return (rows: Rows<T>): U[] => {
    let total = zero;
    for (const batch of rows.batches()) for (const row of batch) total = add(total, row);
    return [total];
  };
}

/** Gives no record for an empty partition. */
function reduce<T>(combine: (a: T, b: T) => T) {
  return (rows: Rows<T>): T[] => {
    const first = rows.next();
    return first.done ? [] : aggregate(first.value, combine)(rows);
  };
}

function reduceByKey<K, V>(combine: (a: V, b: V) => V) {
  function* reduced(pairs: Rows<readonly [K, V]>): Generator<[K, V]> {
    const index = new KeyIndex<K>();
    const values: V[] = [];
    for (const batch of pairs.batches()) {
      for (const pair of batch) {
        assertPair(pair);
        const slot = index.add(pair[0]);
        values[slot] = slot < values.length ? combine(values[slot], pair[1]) : pair[1];
      }
    }
    for (let slot = 0; slot < values.length; slot++) yield [index.keys[slot], values[slot]];
  }
  return (pairs: Rows<readonly [K, V]>): Rows<[K, V]> => rowsFrom(() => inBatches(reduced(pairs)));
}

function zipWithIndex<T>(firstIndexes: number[]) {
  return (rows: Rows<T>, task: TaskContext): Rows<[T, number]> =>
    rowsFrom(function* () {
      let index = firstIndexes[task.partition];
      for (const batch of rows.batches()) yield batch.map((row): [T, number] => [row, index++]);
    });
}

export function assertPair(record: unknown): void {
  if (Array.isArray(record) && record.length === 2) return;
  const found = Array.isArray(record) ? `an array of ${record.length}` : `a value of type ${typeof record}`;
  throw new TypeError(`An operator on keys needs [key, value] pairs, but got ${found}`);
}

export const builtIns = { aggregate, count, expandRange, reduce, reduceByKey, splitLines, take, zipWithIndex };
