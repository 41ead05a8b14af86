/**
 * Flattens a function and all that it captures into a `Closure`.
 *
 * - Local variables travel by value, as they are when the operator is called.
 * - Module-level functions and classes travel by name, since workers load the same bundle.
 * - The module-level data that the job's own code reads travels by value too, since the driver may have
 *   changed it. What cannot travel, such as a database client, is left to the worker's own copy.
 */
import type { Closure, Item, NamedSlots, Slot } from '../../core/closure.ts';
import { RookeryError } from '../../core/errors.ts';
import { hasPrivateFields } from '../../core/job-bundle.ts';
import { analyse, type FunctionAnalysis } from './analyse.ts';
import type { Address, JobCode } from './job-code.ts';
import type { FunctionOrigin } from './job-module.ts';
import { passportOf } from './travelling.ts';

export interface Captured {
  closure: Closure;
  /** The broadcasts and counters that it uses, which must live as long as it does. */
  handles: object[];
}

class CaptureError extends RookeryError {
  constructor(message: string) {
    super(message, 'code');
  }
}

/** How a value was reached, for messages. */
interface Trail {
  path: string;
  /** Where the function that captures it was written. */
  location: string;
}

const LEAF_TYPES = [Date, RegExp, ArrayBuffer];
const MAX_FIELD_DEPTH = 3;
const NATIVE_ADVICE = 'Create it inside the function, or once for each partition with mapPartitions.';

function refuse({ path, location }: Trail, what: string, advice: string): never {
  const subject = path
    ? `The function at ${location} captures \`${path}\`, which is`
    : `The function given at ${location} is`;
  throw new CaptureError(`${subject} ${what} and cannot be sent to workers. ${advice}`);
}

function refuseAssignment(name: string, location: string): never {
  throw new CaptureError(
    `The function at ${location} assigns to \`${name}\`, but each task has only a copy of that variable. ` +
      'To count or add up across tasks, use ctx.counter(), reduce or aggregate.',
  );
}

function referenceTo({ module, expression }: Address, needs: Slot[] = []): Item {
  return { kind: 'reference', bundle: module.bundle.id, expression, needs };
}

class Capturer {
  private readonly items: Item[] = [];
  private readonly slots = new Map<unknown, Slot>();
  private readonly moduleSlots = new Map<string, Slot>();
  /** A queue and not recursion, so that a long linked structure cannot overflow the stack. */
  private readonly pending: (() => void)[] = [];

  constructor(
    private readonly code: JobCode,
    private readonly handles: object[],
    /** The module-level variables whose values are being captured, outermost first. */
    private readonly enclosingNames: string[] = [],
  ) {}

  capture(value: unknown, trail: Trail): Closure {
    const root = this.slotOf(value, trail);
    for (const describe of this.pending) describe();
    return { root, items: this.items };
  }

  private add(item: Item): Slot {
    return [this.items.push(item) - 1];
  }

  private slotOf(value: unknown, trail: Trail): Slot {
    if (typeof value === 'symbol') refuse(trail, 'a symbol', 'Use a string.');
    if (value === null || (typeof value !== 'object' && typeof value !== 'function')) return value as Slot;
    if (!this.slots.has(value)) {
      const index = this.items.length++;
      this.slots.set(value, [index]);
      this.pending.push(() => {
        this.items[index] = this.describe(value, trail);
      });
    }
    return this.slots.get(value);
  }

  private describe(value: object, trail: Trail): Item {
    const passport = passportOf(value);
    if (passport?.kind === 'refused') refuse(trail, passport.what, passport.advice);
    if (passport?.kind === 'built-in')
      return { ...passport, args: passport.args.map((arg) => this.slotOf(arg, trail)) };
    if (passport) {
      this.handles.push(value);
      return passport;
    }
    const address = this.code.addressOf(value);
    if (address) return referenceTo(address, this.moduleDataReadBy(value, address, trail));
    return typeof value === 'function' ? this.describeFunction(value, trail) : this.describeObject(value, trail);
  }

  private describeObject(value: object, trail: Trail): Item {
    const element = { ...trail, path: `${trail.path}[…]` };
    const slotOfElement = (item: unknown): Slot => this.slotOf(item, element);
    const prototype = Object.getPrototypeOf(value);
    if (ArrayBuffer.isView(value) || LEAF_TYPES.some((type) => value instanceof type)) return { kind: 'leaf', value };
    if (value instanceof URL)
      return { kind: 'reference', bundle: 0, expression: `new globalThis.URL(${JSON.stringify(value)})`, needs: [] };
    if (prototype === Array.prototype) return { kind: 'array', items: Array.from(value as unknown[], slotOfElement) };
    if (prototype === Set.prototype) return { kind: 'set', items: Array.from(value as Set<unknown>, slotOfElement) };
    if (prototype === Map.prototype) {
      const entries = Array.from(value as Map<unknown, unknown>, ([key, item]): [Slot, Slot] => [
        slotOfElement(key),
        slotOfElement(item),
      ]);
      return { kind: 'map', entries };
    }
    if (value instanceof Promise) refuse(trail, 'a promise', 'Await it first, and capture its value.');
    const isPlain = prototype === null || prototype === Object.prototype;
    if (!isPlain) this.checkClass(prototype, trail);
    const type = isPlain ? prototype && undefined : this.slotOf(prototype.constructor, trail);
    return { kind: 'object', type, properties: this.propertiesOf(value, trail) };
  }

  /** An instance can be copied if all of its state is in properties, so if its classes are all plain JavaScript. */
  private checkClass(prototype: object, trail: Trail): void {
    const what = `an instance of ${prototype.constructor?.name || 'a class'}`;
    if (hasPrivateFields(prototype)) refuse(trail, `${what} with #private fields`, NATIVE_ADVICE);
    for (let level = prototype; level !== null && level !== Object.prototype; level = Object.getPrototypeOf(level)) {
      const type = level.constructor;
      if (!this.slots.has(type) && !this.code.originOf(type, String(type))) refuse(trail, what, NATIVE_ADVICE);
    }
  }

  private propertiesOf(object: object, trail: Trail): NamedSlots {
    return Object.keys(object).map((name) => {
      const property = { ...trail, path: `${trail.path}.${name}` };
      // At module level, getters are the mark of an imported namespace.
      const isImport = this.enclosingNames.length > 0 && Object.getOwnPropertyDescriptor(object, name)?.get;
      if (isImport) refuse(property, 'a getter', NATIVE_ADVICE);
      return [name, this.slotOf(Reflect.get(object, name), property)];
    });
  }

  private describeFunction(fn: object, trail: Trail): Item {
    const source = Function.prototype.toString.call(fn);
    const origin = this.code.originForShipping(fn, source, trail.location);
    const member = origin?.isOwn ? undefined : this.code.memberAddressOf(fn);
    if (member) return referenceTo(member);
    if (!origin) refuse(trail, 'a native or bound function', 'Call it from an arrow function.');
    if (!origin.isOwn && this.enclosingNames.length > 0) refuse(trail, "a dependency's function", NATIVE_ADVICE);
    const analysis = analyse(source);
    if (analysis.usesOuterThis) {
      throw new CaptureError(
        `The function at ${origin.location} uses the \`this\` or \`arguments\` of the code around it, ` +
          'which cannot be sent to workers. Copy what it needs into a local variable first.',
      );
    }
    // V8 keeps no variable that is read only while a class is defined, but a class knows its base.
    if (analysis.baseName) origin.localScopes.unshift({ [analysis.baseName]: Object.getPrototypeOf(fn) });
    return {
      kind: 'function',
      bundle: origin.module.bundle.id,
      source: analysis.expression,
      line: origin.line,
      column: origin.column,
      variables: this.variablesOf(analysis, origin),
      earlyNames: analysis.earlyNames,
      properties: this.propertiesOf(fn, trail),
    };
  }

  private variablesOf(analysis: FunctionAnalysis, origin: FunctionOrigin): NamedSlots {
    const { module, location, moduleScope, isOwn } = origin;
    const variables: NamedSlots = [];
    for (const name of analysis.freeNames) {
      const scope = origin.localScopes.find((candidate) => Object.hasOwn(candidate, name));
      if (!scope && !(isOwn && Object.hasOwn(moduleScope, name))) continue;
      if (isOwn && analysis.assignedNames.includes(name)) refuseAssignment(name, location);
      const trail = { path: name, location };
      const slot = scope
        ? this.localSlot(scope[name], trail)
        : this.moduleSlot({ module, expression: name }, moduleScope[name], trail);
      if (scope || slot !== undefined) variables.push([name, slot]);
    }
    return variables;
  }

  /** What a shell has imported is a local variable here, but module-level data on the worker. */
  private localSlot(value: unknown, trail: Trail): Slot {
    const address = this.code.importAddressOf(value);
    if (!address) return this.slotOf(value, trail);
    return this.moduleSlot(address, value, trail) ?? this.add(referenceTo(address));
  }

  /** The module-level data that a function which travels by name will read on the worker. */
  private moduleDataReadBy(fn: object, address: Address, trail: Trail): Slot[] {
    const source = typeof fn === 'function' && Function.prototype.toString.call(fn);
    const origin = source && this.code.ownOriginOf(fn, source);
    if (!source || !origin) return [];
    const { module, moduleScope, localScopes, location } = origin;
    const { freeNames, assignedNames } = analyse(source);
    const isModuleLevel = (name: string): boolean =>
      Object.hasOwn(moduleScope, name) && !localScopes.some((scope) => Object.hasOwn(scope, name));
    // What a helper assigns to is its own cache, on each thread. The operator's own function has no such excuse.
    const assigned = assignedNames.find(isModuleLevel);
    if (assigned && trail.path === '') refuseAssignment(assigned, location);
    const read = freeNames.filter((name) => isModuleLevel(name) && !assignedNames.includes(name));
    const variables = read.map((name) =>
      this.moduleSlot({ module, expression: name }, moduleScope[name], { path: name, location }),
    );
    return [...variables, ...this.fieldSlots(address, fn, trail)];
  }

  /** Gives `undefined` where the worker's own value is to be used as it is. */
  private moduleSlot(
    address: Address,
    value: unknown,
    trail: Trail,
    isUnchanged: boolean = address.module.isUnchanged(address.expression, value),
  ): Slot {
    const { expression: name } = address;
    const bundle = address.module.bundle.id;
    const key = `${bundle}:${name}`;
    if (this.enclosingNames.includes(key)) return undefined;
    if (isUnchanged && typeof value === 'function') return this.slotOf(value, trail);
    if (!this.moduleSlots.has(key)) {
      try {
        const nested = new Capturer(this.code, this.handles, [...this.enclosingNames, key]);
        this.moduleSlots.set(key, this.add({ kind: 'module-data', bundle, name, value: nested.capture(value, trail) }));
      } catch (error) {
        if (!(isUnchanged && error instanceof CaptureError)) throw error;
        // A plain object may hold a client beside settings that the driver has changed.
        const isPlain = Object.getPrototypeOf(value) === Object.prototype && name.split('[').length <= MAX_FIELD_DEPTH;
        const needs = isPlain ? this.fieldSlots(address, value as object, trail) : [];
        this.moduleSlots.set(key, needs.length > 0 ? this.add(referenceTo(address, needs)) : undefined);
      }
    }
    return this.moduleSlots.get(key);
  }

  /** The data fields of something that the worker has its own copy of, such as a class's static ones. */
  private fieldSlots({ module, expression }: Address, object: object, trail: Trail): Slot[] {
    return Object.entries(Object.getOwnPropertyDescriptors(object))
      .filter(([, { enumerable, writable, value }]) => enumerable && writable && typeof value !== 'function')
      .map(([key, { value }]) =>
        this.moduleSlot({ module, expression: `${expression}[${JSON.stringify(key)}]` }, value, trail, true),
      );
  }
}

/** `location` is where the operator was called. */
export function captureClosure(fn: object, code: JobCode, location: string): Captured {
  const handles: object[] = [];
  return { closure: new Capturer(code, handles).capture(fn, { path: '', location }), handles };
}
