import { type Scope, scopesOf } from '../../core/function-scopes.ts';
import { EXPORTS_VARIABLE, type JobBundle } from '../../core/job-bundle.ts';
import type { SourcePositions } from '../../core/source-positions.ts';

/** Where a function of the bundle was written, and what it can see. */
export interface FunctionOrigin {
  /** Its enclosing scopes below module level, innermost first. */
  localScopes: Scope[];
  moduleScope: Scope;
  /** Where its source starts in the bundle, counted from 0. */
  line: number;
  column: number;
  /** Whether it is the job's own code, and not a dependency's. */
  isOwn: boolean;
  location: string;
}

const GLOBAL_NAMESPACES = [
  'Math',
  'JSON',
  'Object',
  'Array',
  'Number',
  'String',
  'Date',
  'BigInt',
  'Buffer',
  'console',
];
const GLOBAL_FUNCTIONS = [
  'Boolean',
  'parseInt',
  'parseFloat',
  'isNaN',
  'isFinite',
  'structuredClone',
  'Map',
  'Set',
  'Error',
].concat(['encodeURI', 'encodeURIComponent', 'decodeURI', 'decodeURIComponent'], GLOBAL_NAMESPACES);

/** Reading these properties of a function can throw. */
const POISONED = ['caller', 'arguments'];

function isObject(value: unknown): value is Record<string, unknown> {
  return (typeof value === 'object' && value !== null) || typeof value === 'function';
}

/** What the driver knows of the job's bundle: which things a worker's copy of it has too. */
export class JobModule {
  /** The module-level variables as they were when the bundle had loaded. */
  private readonly initial: Scope;
  private readonly names = new Map<unknown, string>();
  private readonly ownership = new WeakMap<object, boolean>();
  private readonly lineStarts: number[] = [0];

  constructor(
    readonly bundle: JobBundle,
    readonly positions: SourcePositions,
  ) {
    this.initial = bundle.moduleScope();
    for (const name of GLOBAL_FUNCTIONS) this.names.set(Reflect.get(globalThis, name), `globalThis.${name}`);
    for (const [name, value] of Object.entries(this.initial)) {
      if (typeof value === 'function' && !this.names.has(value)) this.names.set(value, name);
    }
    for (const { index } of bundle.code.matchAll(/\n/g)) this.lineStarts.push(index + 1);
  }

  isUnchanged(name: string, value: unknown): boolean {
    return Object.is(this.initial[name], value);
  }

  /** An expression for a global, or for a function that has a module-level name. */
  nameOf(value: unknown): string | undefined {
    return this.names.get(value);
  }

  /** An expression for a function that is a member of a namespace, such as `Math.max` or `lodash.chunk`. */
  memberPathOf(fn: object): string | undefined {
    const globals = GLOBAL_NAMESPACES.map((name) => [`globalThis.${name}`, Reflect.get(globalThis, name)]);
    // esbuild names the exports of a CommonJS package `import_x`, and those of an ES module `x_exports`.
    const packages = Object.entries(this.initial).filter(
      ([name]) => name.startsWith('import_') || name.endsWith('_exports'),
    );
    for (const [name, namespace] of [...globals, ...packages]) {
      if (!isObject(namespace)) continue;
      const key = Object.getOwnPropertyNames(namespace).find(
        (member) => !POISONED.includes(member) && namespace[member] === fn,
      );
      if (key !== undefined) return `${name}[${JSON.stringify(key)}]`;
    }
    return undefined;
  }

  /** Whether a function is the job's own code. The answer is kept, since asking the inspector takes time. */
  isOwn(fn: object, source: string): boolean {
    if (!this.ownership.has(fn)) this.ownership.set(fn, this.originOf(fn, source)?.isOwn ?? false);
    return this.ownership.get(fn) === true;
  }

  /** Absent for a native function, or one of Node's own. */
  originOf(fn: object, source: string): FunctionOrigin | undefined {
    const { scopes, position } = scopesOf(fn);
    const moduleDepth = scopes.findIndex((scope) => EXPORTS_VARIABLE in scope);
    if (moduleDepth < 0 || !position) return undefined;
    const lineStart = this.lineStarts[position.line] ?? 0;
    const start = this.bundle.code.lastIndexOf(source, lineStart + position.column);
    let line = position.line;
    while (line > 0 && this.lineStarts[line] > start) line--;
    const original = this.positions.original(position.line, position.column);
    return {
      localScopes: scopes.slice(0, moduleDepth),
      moduleScope: scopes[moduleDepth],
      line,
      column: Math.max(start - this.lineStarts[line], 0),
      isOwn: original?.isOwn ?? false,
      location: original ? `${original.file}:${original.line}` : 'an unknown place',
    };
  }
}
