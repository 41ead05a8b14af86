/** A function and all that it captures, flattened so that shared and cyclic references survive. */
import { type ShapedCodec, shapedCodec } from './codec.ts';

/** A primitive, or the index of an item in a one-element array. */
export type Slot = string | number | boolean | bigint | null | undefined | [number];

export type NamedSlots = [name: string, value: Slot][];

/** Names the bundle (core/job-bundle.ts) in which an item's code is evaluated. */
interface InBundle {
  bundle: number;
}

export interface FunctionItem extends InBundle {
  kind: 'function';
  /** An expression that evaluates to the function, and where it starts in the bundle (from 0). */
  source: string;
  line: number;
  column: number;
  variables: NamedSlots;
  /** The variables that must have values before the source is evaluated, such as a base class. */
  earlyNames: string[];
  properties: NamedSlots;
}

export type Item =
  | FunctionItem
  /** A value that the codec can carry as it is: a date, a regular expression, a typed array. */
  | { kind: 'leaf'; value: unknown }
  | { kind: 'array' | 'set'; items: Slot[] }
  | { kind: 'map'; entries: [Slot, Slot][] }
  /** `type` is the object's class, `undefined` for a plain object, or `null` for one with no prototype. */
  | { kind: 'object'; type: Slot; properties: NamedSlots }
  /** Something that the worker's copy of the bundle has too. `needs` is the module data that it reads. */
  | ({ kind: 'reference'; expression: string; needs: Slot[] } & InBundle)
  /** The driver's value of a module-level variable. It replaces the worker's own if the two differ. */
  | ({ kind: 'module-data'; name: string; value: Closure } & InBundle)
  /** One of the functions of core/built-ins.ts, applied to arguments. */
  | { kind: 'built-in'; name: string; args: Slot[] }
  | { kind: 'broadcast' | 'counter'; id: number };

export interface Closure {
  root: Slot;
  items: Item[];
}

export const closureCodec: ShapedCodec<Closure> = shapedCodec([
  ['root', 'items'],
  ['kind', 'bundle', 'source', 'line', 'column', 'variables', 'earlyNames', 'properties'],
  ['kind', 'value'],
  ['kind', 'items'],
  ['kind', 'entries'],
  ['kind', 'type', 'properties'],
  ['kind', 'bundle', 'expression', 'needs'],
  ['kind', 'bundle', 'name', 'value'],
  ['kind', 'name', 'args'],
  ['kind', 'id'],
]);
