/**
 * Keys compare by value and type: `[1, 2]` equals `[1, 2]` and `{a, b}` equals `{b, a}`, but `1` is not `"1"`.
 * As in a `Map`, `NaN` equals itself and `0` equals `-0`.
 */
import { RookeryError } from './errors.ts';

/** A text that two keys share exactly when they are equal. */
export function keyText(key: unknown): string {
  if (typeof key === 'string') return JSON.stringify(key);
  if (typeof key === 'bigint') return `${key}n`;
  if (typeof key === 'function' || typeof key === 'symbol') {
    throw new RookeryError(
      `A ${typeof key} cannot be a key. Use strings, numbers, or arrays and objects of them.`,
      'code',
    );
  }
  if (typeof key !== 'object' || key === null) return String(key);
  if (Array.isArray(key)) return `[${Array.from(key, keyText).join()}]`;
  if (key instanceof Date) return `Date(${key.getTime()})`;
  if (key instanceof RegExp) return `RegExp(${JSON.stringify(String(key))})`;
  if (key instanceof Set) return `Set(${Array.from(key, keyText).sort().join()})`;
  if (key instanceof Map) return `Map(${Array.from(key, keyText).sort().join()})`;
  if (key instanceof ArrayBuffer) return `ArrayBuffer(${new Uint8Array(key).join()})`;
  if (ArrayBuffer.isView(key)) return `${(key as Uint8Array)[Symbol.toStringTag]}(${(key as Uint8Array).join()})`;
  const fields = Object.entries(key).map(([name, value]) => `${JSON.stringify(name)}:${keyText(value)}`);
  return `${Object.getPrototypeOf(key)?.constructor?.name ?? 'Object'}{${fields.sort().join()}}`;
}

/** The finishing step of MurmurHash3: every input bit reaches every output bit. */
export function scramble(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}

export function assertPair(record: unknown): asserts record is readonly [unknown, unknown] {
  if (Array.isArray(record) && record.length === 2) return;
  const found = Array.isArray(record) ? `an array of ${record.length}` : `a value of type ${typeof record}`;
  throw new TypeError(`An operator on keys needs [key, value] pairs, but got ${found}`);
}
