/** Turns values into frames and back. It is MessagePack, extended so that nothing changes type on the way. */
import { addExtension, Packr } from 'msgpackr';
import { RookeryError } from './errors.ts';
import { type Frame, packFrames, unpackFrames } from './frames.ts';
import { bytesOf, isShared, type TypedArray } from './shared-memory.ts';
import { isWellFormed } from './text-lines.ts';

/** Finds the classes of a job by name, so that instances keep their methods. */
export interface ClassDirectory {
  nameOfClass(prototype: object): string | undefined;
  prototypeOfClass(name: string): object;
}

export interface EncodeOptions {
  classes?: ClassDirectory;
  /** Set every large typed array beside the body, and not only those in shared memory. */
  shareAllArrays?: boolean;
}

/** Encodes values that are mostly objects of a few shapes, without spelling those out each time. */
export interface ShapedCodec<T> {
  encode(value: T): Buffer;
  decode(bytes: Uint8Array): T;
}

const ARRAY_TYPES = [
  Buffer,
  Uint8Array,
  Int8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
];
const BUILT_IN_TYPES = [Array, Map, Set, Date, RegExp, Error, ArrayBuffer, DataView];
/** Below this size, copying an array costs less than sharing it. */
const MIN_SHARED_BYTES = 1024;

// msgpackr's extensions are global, so the call in progress leaves its state here for them.
let options: EncodeOptions = {};
let arraysBeside: Uint8Array[] = [];

/** An object as its class name and entries: for instances, and for keys that msgpackr would mistreat. */
class SpelledOutObject {
  constructor(
    readonly className: string | null,
    readonly entries: [string, unknown][],
  ) {}
}

type Collection = unknown[] | Set<unknown> | Map<unknown, unknown>;

/** A collection with more to it than its items: a class of its own, or the fields of a RegExp match. */
class ExtendedCollection {
  constructor(
    readonly items: Collection,
    readonly className: string,
    readonly fields: object,
  ) {}
}

/** Raw bytes inside the body. */
class InlineBytes {
  constructor(readonly bytes: Uint8Array) {}
}

/** A value that JSON can spell and MessagePack cannot: -0, or a string with half of a surrogate pair. */
class JsonText {
  constructor(readonly text: string) {}
}

function matching(test: (value: object) => boolean): FunctionConstructor {
  return { [Symbol.hasInstance]: test } as unknown as FunctionConstructor;
}

function refusal(what: string, advice: string): RookeryError {
  return new RookeryError(`A record holds ${what}, which cannot travel between processes. ${advice}`, 'code');
}

function classNameOf(prototype: object): string {
  const className = options.classes?.nameOfClass(prototype);
  if (className !== undefined) return className;
  const what = `an instance of ${prototype.constructor?.name || 'a class'}`;
  throw refusal(what, 'Use plain data, or a class with no #private fields declared at the top level of a module.');
}

function spellOut(value: object): SpelledOutObject {
  if (value instanceof SpelledOutObject) return value;
  if (typeof value === 'function') throw refusal('a function', 'Keep only data in records.');
  if (value instanceof Promise) throw refusal('a promise', 'Use mapPartitions with an async function to await it.');
  const prototype = Object.getPrototypeOf(value);
  if (prototype === null) return new SpelledOutObject(null, Object.entries(value));
  return new SpelledOutObject(prototype === Object.prototype ? '' : classNameOf(prototype), Object.entries(value));
}

// Later extensions are tried first.
addExtension({
  Class: matching((value) => !BUILT_IN_TYPES.some((type) => value instanceof type)),
  type: 1,
  write(value: object) {
    const { className, entries } = spellOut(value);
    return [className, entries];
  },
  read([className, entries]: [string | null, [string, unknown][]]) {
    const object = Object.fromEntries(entries);
    if (className === '') return object;
    return Object.setPrototypeOf(
      object,
      className === null ? null : (options.classes?.prototypeOfClass(className) ?? null),
    );
  },
});

addExtension({
  Class: InlineBytes,
  type: 2,
  pack: ({ bytes }: InlineBytes) => bytes,
  // A copy, so that code which changes a record in place cannot change the cache that it came from.
  unpack: (bytes: Uint8Array) => new Uint8Array(bytes),
});

addExtension({
  Class: matching((value) => ArrayBuffer.isView(value) && !(value instanceof DataView)),
  type: 3,
  write(array: TypedArray) {
    const type = ARRAY_TYPES.findIndex((candidate) => array instanceof candidate);
    const beside = array.byteLength >= MIN_SHARED_BYTES && (options.shareAllArrays || isShared(array));
    return [type, beside ? arraysBeside.push(bytesOf(array)) - 1 : new InlineBytes(bytesOf(array))];
  },
  read([type, place]: [number, number | Uint8Array]) {
    let bytes = typeof place === 'number' ? arraysBeside[place] : place;
    if (ARRAY_TYPES[type] === Buffer) return bytesOf(bytes);
    const arrayType = ARRAY_TYPES[type] as Uint8ArrayConstructor;
    if (bytes.byteOffset % arrayType.BYTES_PER_ELEMENT !== 0) bytes = new Uint8Array(bytes);
    return new arrayType(bytes.buffer, bytes.byteOffset, bytes.length / arrayType.BYTES_PER_ELEMENT);
  },
});

addExtension({
  Class: JsonText,
  type: 4,
  write: ({ text }: JsonText) => text,
  read: (text: string) => JSON.parse(text),
});

addExtension({
  Class: ExtendedCollection,
  type: 5,
  write: ({ items, className, fields }: ExtendedCollection) => [items, className, fields],
  read([items, className, fields]: [Collection, string, object]) {
    Object.defineProperties(items, Object.getOwnPropertyDescriptors(fields));
    const prototype = className === '' ? undefined : options.classes?.prototypeOfClass(className);
    return prototype ? Object.setPrototypeOf(items, prototype) : items;
  },
});

const recordPackr = new Packr({ moreTypes: true });

/** Listing an array's fields is slow, so only a match is looked for. Every match has `groups`, even if undefined. */
function isExtendedArray(array: unknown[]): boolean {
  return 'groups' in array || array.constructor !== Array;
}

function isExtendedSetOrMap({ constructor: type }: Collection): boolean {
  return type !== Set && type !== Map;
}

/**
 * Whether msgpackr would change something in a value: it renames a `__proto__` key, and see {@link JsonText} and
 * {@link ExtendedCollection}.
 */
function needsProtection(value: unknown): boolean {
  if (typeof value === 'number') return Object.is(value, -0);
  if (typeof value === 'string') return !isWellFormed(value);
  if (typeof value !== 'object' || value === null) return false;
  if (Array.isArray(value)) {
    if (isExtendedArray(value)) return true;
    for (let index = 0; index < value.length; index++) if (needsProtection(value[index])) return true;
    return false;
  }
  if (ArrayBuffer.isView(value)) return false;
  if (value instanceof Set || value instanceof Map) return isExtendedSetOrMap(value) || needsProtection([...value]);
  for (const name in value) {
    if (name === '__proto__' || needsProtection((value as Record<string, unknown>)[name])) return true;
  }
  return false;
}

function protectItems(collection: Collection): Collection {
  const items = [...collection].map(protect);
  if (collection instanceof Set) return new Set(items);
  return collection instanceof Map ? new Map(items as [unknown, unknown][]) : items;
}

function protectCollection(collection: Collection): Collection | ExtendedCollection {
  const items = protectItems(collection);
  const isArray = Array.isArray(collection);
  if (!(isArray ? isExtendedArray(collection) : isExtendedSetOrMap(collection))) return items;
  const prototype = Object.getPrototypeOf(collection);
  const fields = Object.entries(collection).filter(([name]) => !(isArray && Object.hasOwn(items, name)));
  const className = prototype === Array.prototype ? '' : classNameOf(prototype);
  return new ExtendedCollection(items, className, protect(Object.fromEntries(fields)) as object);
}

function protect(value: unknown): unknown {
  if (!needsProtection(value)) return value;
  if (typeof value !== 'object') return new JsonText(typeof value === 'number' ? '-0' : JSON.stringify(value));
  if (Array.isArray(value) || value instanceof Set || value instanceof Map) return protectCollection(value);
  if (BUILT_IN_TYPES.some((type) => value instanceof type)) return value;
  const { className, entries } = spellOut(value as object);
  return new SpelledOutObject(className, protect(entries) as [string, unknown][]);
}

function pack(packr: Packr, value: unknown): Buffer {
  arraysBeside = [];
  try {
    return packr.pack(value);
  } catch (error) {
    if (!(error instanceof RangeError && error.message.includes('call stack'))) throw error;
    throw refusal('a cycle, or nesting thousands of levels deep', 'Records must be trees.');
  }
}

/** The body is a view of the big buffer into which msgpackr writes. */
function toFrame(packr: Packr, value: unknown, encodeOptions: EncodeOptions): Frame {
  options = encodeOptions;
  let body = pack(packr, value);
  if (needsProtection(value)) body = pack(packr, protect(value));
  const frame = { body, arrays: arraysBeside };
  arraysBeside = [];
  return frame;
}

function fromFrame<T>(packr: Packr, frame: Frame, classes?: ClassDirectory): T {
  // Finding a class may decode the code that defines it, in the middle of this frame.
  const outer = { options, arraysBeside };
  options = { classes };
  arraysBeside = frame.arrays;
  const value = packr.unpack(bytesOf(frame.body));
  ({ options, arraysBeside } = outer);
  return value;
}

/** The body has a buffer of its own, which can be handed to another thread. */
export function encodeFrame(value: unknown, encodeOptions: EncodeOptions = {}): Frame {
  const { body, arrays } = toFrame(recordPackr, value, encodeOptions);
  return { body: new Uint8Array(body), arrays };
}

export function decodeFrame<T>(frame: Frame, classes?: ClassDirectory): T {
  return fromFrame(recordPackr, frame, classes);
}

/** A value as self-contained bytes. */
export function encode(value: unknown, encodeOptions: EncodeOptions = {}): Buffer {
  return packFrames([toFrame(recordPackr, value, encodeOptions)]);
}

export function decode<T>(bytes: Uint8Array, classes?: ClassDirectory): T {
  return decodeFrame(unpackFrames(bytes)[0], classes);
}

/** A shape is the names of an object's fields, in order. Objects of other shapes cost what they do in a record. */
export function shapedCodec<T>(shapes: string[][]): ShapedCodec<T> {
  const packr = new Packr({ moreTypes: true, structures: shapes, maxSharedStructures: shapes.length });
  return {
    encode: (value) => packFrames([toFrame(packr, value, {})]),
    decode: (bytes) => fromFrame(packr, unpackFrames(bytes)[0]),
  };
}
