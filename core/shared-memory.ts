export type TypedArray =
  | Int8Array
  | Uint8Array
  | Uint8ClampedArray
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array
  | Float32Array
  | Float64Array
  | BigInt64Array
  | BigUint64Array;

export interface TypedArrayType<A extends TypedArray> {
  new (buffer: SharedArrayBuffer): A;
  readonly BYTES_PER_ELEMENT: number;
}

/**
 * A zeroed typed array in shared memory. Inside a worker, a record's shared arrays go into the cache or a
 * shuffle and come out again by reference, where ordinary ones are copied. So fill it, emit it, and never
 * change it again.
 */
export function sharedArray<A extends TypedArray>(type: TypedArrayType<A>, length: number): A {
  return new type(new SharedArrayBuffer(length * type.BYTES_PER_ELEMENT));
}

/** Copies one array's bytes to the start of another. `set` goes word by word if either is shared, and this does not. */
export function copyBytes(from: ArrayBufferView, to: ArrayBufferView): void {
  if (from.byteLength > to.byteLength)
    throw new RangeError(`Cannot copy ${from.byteLength} bytes into ${to.byteLength}`);
  // `Buffer.fill` is a memcpy.
  if (from.byteLength > 0) Buffer.from(to.buffer, to.byteOffset, from.byteLength).fill(bytesOf(from));
}

/** A copy of a typed array in shared memory. See {@link sharedArray}. */
export function sharedCopy<A extends TypedArray>(array: A): A {
  const buffer = new SharedArrayBuffer(array.byteLength);
  copyBytes(array, new Uint8Array(buffer));
  const type = (Buffer.isBuffer(array) ? Uint8Array : array.constructor) as TypedArrayType<A>;
  return new type(buffer);
}

export function isShared(view: ArrayBufferView): boolean {
  return view.buffer instanceof SharedArrayBuffer;
}

/** The same bytes with no others in their buffer, all of which would go with them to another thread. */
export function withOwnBuffer(bytes: Uint8Array): Uint8Array {
  return bytes.length === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes);
}

/** The bytes under a typed array, not copied. */
export function bytesOf(view: ArrayBufferView): Buffer {
  return view instanceof Buffer ? view : Buffer.from(view.buffer, view.byteOffset, view.byteLength);
}
