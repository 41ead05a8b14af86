/**
 * Keys compare by value and type: `[1, 2]` equals `[1, 2]` and `{a, b}` equals `{b, a}`, but `1` is not `"1"`.
 * As in a `Map`, `NaN` equals itself and `0` equals `-0`.
 */
import { RookeryError } from './errors.ts';

const FNV_OFFSET = 0x811c9dc5;
const FNV_PRIME = 0x01000193;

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
  if (ArrayBuffer.isView(key)) return `${(key as Uint8Array)[Symbol.toStringTag]}(${(key as Uint8Array).join()})`;
  const fields = Object.entries(key).map(([name, value]) => `${JSON.stringify(name)}:${keyText(value)}`);
  return `${Object.getPrototypeOf(key)?.constructor?.name ?? 'Object'}{${fields.sort().join()}}`;
}

function hashText(text: string): number {
  let hash = FNV_OFFSET;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), FNV_PRIME);
  return hash;
}

/** The finishing step of MurmurHash3: every input bit reaches every output bit. */
export function scramble(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}

/** An unsigned 32-bit hash that is the same in every process. */
export function hashKey(key: unknown): number {
  if (typeof key === 'string') return scramble(hashText(key));
  if (typeof key === 'number' && (key | 0) === key) return scramble(key);
  return scramble(hashText(keyText(key)));
}

/** V8 refuses to grow one `Map` past 2^23 or 2^24 entries, depending on its version. */
const MAX_MAP_ENTRIES = 2 ** 22;

/** Numbers keys from 0 in the order that they first appear. */
export class KeyIndex<K> {
  readonly keys: K[] = [];
  private readonly primitives = [new Map<unknown, number>()];
  private readonly composites = [new Map<unknown, number>()];

  /** The key's number. A new key gets the number that `keys.length` had before. */
  add(key: K): number {
    const isComposite = (typeof key === 'object' && key !== null) || typeof key === 'function';
    const maps = isComposite ? this.composites : this.primitives;
    const identity = isComposite ? keyText(key) : key;
    for (const map of maps) {
      const index = map.get(identity);
      if (index !== undefined) return index;
    }
    if (maps[maps.length - 1].size >= MAX_MAP_ENTRIES) maps.push(new Map());
    maps[maps.length - 1].set(identity, this.keys.length);
    return this.keys.push(key) - 1;
  }
}
