import { type Scope, scopesOf } from '../../core/function-scopes.ts';
import { EXPORTS_VARIABLE, type JobBundle } from '../../core/job-bundle.ts';
import type { SourcePositions } from '../../core/source-positions.ts';
import { analyse } from './analyse.ts';
import { type FunctionOrigin, JobModule } from './job-module.ts';

/** How a worker finds its own copy of a value: by an expression, evaluated in a module. */
export interface Address {
  module: JobModule;
  expression: string;
}

/** All the code of a job: its bundle, and the modules that a shell has added since. */
export class JobCode {
  /** By the module's exports, which mark the scope of each of its functions. */
  private readonly modules = new Map<unknown, JobModule>();
  private readonly imports = new Map<unknown, Address>();
  private readonly closedOrigins = new Map<string, FunctionOrigin>();
  private readonly foreignFunctions = new WeakSet<object>();

  constructor(
    readonly bundle: JobBundle,
    readonly positions: SourcePositions,
  ) {
    this.add(bundle);
  }

  /** `importNames` are the module-level names of values that became variables of the shell. */
  add(bundle: JobBundle, importNames: string[] = []): void {
    const module = new JobModule(bundle, this.positions);
    this.modules.set(bundle.exports, module);
    for (const expression of importNames) {
      const value = bundle.evaluate(expression);
      if (typeof value === 'object' && value !== null) this.imports.set(value, { module, expression });
    }
  }

  /** Of a global, or of a function that has a module-level name. */
  addressOf(value: unknown): Address | undefined {
    return this.find((module) => module.nameOf(value));
  }

  /** Of a function that is a member of a namespace, such as `Math.max` or `lodash.chunk`. */
  memberAddressOf(fn: object): Address | undefined {
    return this.find((module) => module.memberPathOf(fn));
  }

  /** Of an object that a shell has imported. */
  importAddressOf(value: unknown): Address | undefined {
    return this.imports.get(value);
  }

  /** {@link originOf} the job's own code. Other functions are remembered, since asking the inspector takes time. */
  ownOriginOf(fn: object, source: string): FunctionOrigin | undefined {
    if (this.foreignFunctions.has(fn)) return undefined;
    const origin = this.originOf(fn, source);
    if (origin?.isOwn) return origin;
    this.foreignFunctions.add(fn);
    return undefined;
  }

  /** Absent for a native function, or one of Node's own. */
  originOf(fn: object, source: string): FunctionOrigin | undefined {
    const { scopes, position } = scopesOf(fn);
    const moduleScope: Scope | undefined = scopes.find((scope) => EXPORTS_VARIABLE in scope);
    const module = moduleScope && this.modules.get(moduleScope[EXPORTS_VARIABLE]);
    if (!module || !position) return undefined;
    const localScopes = scopes.filter((scope) => scope !== moduleScope);
    return { module, moduleScope, localScopes, ...module.placeOf(source, position) };
  }

  /** {@link originOf}, but a function that uses no outer variable is inspected only once for each place that ships it. */
  originForShipping(fn: object, source: string, location: string): FunctionOrigin | undefined {
    const key = `${location} ${source}`;
    const origin = this.closedOrigins.get(key) ?? this.originOf(fn, source);
    if (origin && analyse(source).freeNames.length === 0)
      this.closedOrigins.set(key, { ...origin, localScopes: [], moduleScope: {} });
    return origin;
  }

  private find(expressionIn: (module: JobModule) => string | undefined): Address | undefined {
    for (const module of this.modules.values()) {
      const expression = expressionIn(module);
      if (expression) return { module, expression };
    }
    return undefined;
  }
}
