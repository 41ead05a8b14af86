/** Estimates of the memory that values take in V8's heap. They err on the large side. */

const POINTER_BYTES = 8;
const NUMBER_BYTES = 16;
const STRING_BYTES = 32;
const OBJECT_BYTES = 32;
/** With the room to grow that V8 gives an array at its first `push`. */
const ARRAY_BYTES = 96;
const ENTRY_BYTES = 40;
const VIEW_BYTES = 200;
const MAX_DEPTH = 8;
const SAMPLES = 16;

export function heapSize(value: unknown, depth = MAX_DEPTH): number {
  if (typeof value === 'string') return STRING_BYTES + value.length * 1.5;
  if (typeof value === 'number') return (value | 0) === value ? 0 : NUMBER_BYTES;
  if (typeof value === 'bigint') return 2 * NUMBER_BYTES;
  if (typeof value !== 'object' || value === null || depth === 0) return 0;
  if (Array.isArray(value)) return ARRAY_BYTES + value.length * meanHeapSize(value, 0, depth - 1);
  if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) return VIEW_BYTES + value.byteLength;
  if (value instanceof Map || value instanceof Set) {
    const first: unknown[] = [];
    for (const entry of value) if (first.push(entry) === SAMPLES) break;
    return VIEW_BYTES + value.size * (ENTRY_BYTES + meanHeapSize(first, 0, depth - 1));
  }
  let sizeBytes = OBJECT_BYTES;
  for (const field of Object.values(value)) sizeBytes += POINTER_BYTES + heapSize(field, depth - 1);
  return sizeBytes;
}

/** The mean size of the items from position `from` on, each with its place in an array, judged by a sample. */
export function meanHeapSize(items: ArrayLike<unknown>, from = 0, depth = MAX_DEPTH): number {
  // An odd stride does not fall into step with records that alternate.
  const stride = Math.floor((items.length - from) / SAMPLES) | 1;
  let sizeBytes = 0;
  let samples = 0;
  for (let index = from; index < items.length; index += stride, samples++) sizeBytes += heapSize(items[index], depth);
  return POINTER_BYTES + sizeBytes / Math.max(samples, 1);
}
