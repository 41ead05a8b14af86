/**
 * A job and its imports are bundled into one script (driver/bundler.ts), which the driver and every task
 * thread load. The script is the body of an async function, so all of its module-level names share one
 * scope, and a direct `eval` at its end can rebuild a function inside that scope.
 */
import { createRequire } from 'node:module';
import { runInThisContext } from 'node:vm';
import type { ClassDirectory } from './codec.ts';
import { type Scope, scopesOf } from './function-scopes.ts';

/** What stack traces call the bundle. */
export const BUNDLE_FILE_NAME = 'rookery-job.js';
/** The variable to which the bundle assigns the job file's exports. It also marks the module scope. */
export const EXPORTS_VARIABLE = '__rookeryExports';
/** The function by which the bundle loads Node's own modules. */
export const REQUIRE_FUNCTION = '__rookeryRequire';

/** Private fields cannot be read from outside, so instances that have them cannot be copied. */
export function hasPrivateFields(prototype: object | null): boolean {
  if (prototype === null || prototype === Object.prototype) return false;
  return String(prototype.constructor).includes('this.#') || hasPrivateFields(Object.getPrototypeOf(prototype));
}

export class JobBundle implements ClassDirectory {
  private readonly classNames = new Map<object, string | undefined>();
  private readonly prototypes = new Map<string, object>();

  private constructor(
    readonly code: string,
    /** Evaluates source text where the bundle's module-level names are in scope. */
    readonly evaluate: (source: string) => unknown,
  ) {}

  static async load(code: string): Promise<JobBundle> {
    const head = `(async function (${REQUIRE_FUNCTION}) { 'use strict'; var ${EXPORTS_VARIABLE};`;
    const tail = 'return function () { return eval(arguments[0]); }; })';
    const run = runInThisContext(`${head}\n${code}\n${tail}`, { filename: BUNDLE_FILE_NAME, lineOffset: -1 });
    return new JobBundle(code, await run(createRequire(import.meta.url)));
  }

  get exports(): { default?: unknown } {
    return this.evaluate(EXPORTS_VARIABLE) as { default?: unknown };
  }

  /** The present values of all module-level variables. */
  moduleScope(): Scope {
    return scopesOf(this.evaluate).scopes.find((scope) => EXPORTS_VARIABLE in scope) ?? {};
  }

  nameOfClass(prototype: object): string | undefined {
    if (!this.classNames.has(prototype)) {
      const found = Object.entries(this.moduleScope()).find(
        ([, value]) => typeof value === 'function' && value.prototype === prototype,
      );
      this.classNames.set(prototype, hasPrivateFields(prototype) ? undefined : found?.[0]);
    }
    return this.classNames.get(prototype);
  }

  prototypeOfClass(name: string): object {
    let prototype = this.prototypes.get(name);
    if (!prototype) {
      prototype = (this.evaluate(name) as ObjectConstructor).prototype;
      this.prototypes.set(name, prototype);
    }
    return prototype;
  }
}
