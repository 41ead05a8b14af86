import { InputError } from '../core/errors.ts';
import { passportOf } from './closures/travelling.ts';

/** Gives a JSON form to the values that `JSON.stringify` would drop or refuse. */
function toJsonValue(_key: string, value: unknown): unknown {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  if (value instanceof Map) {
    return [...value.keys()].every((key) => typeof key === 'string') ? Object.fromEntries(value) : [...value];
  }
  if (value instanceof Set || ArrayBuffer.isView(value)) return Array.from(value as Iterable<unknown>);
  if (value instanceof Promise)
    throw new InputError("The job's result holds a promise. Await each action before returning.");
  const passport = passportOf(value);
  if (passport?.kind === 'refused') {
    throw new InputError(
      `The job returned ${passport.what}. Return the result of an action, such as collect() or take(n).`,
    );
  }
  return passport ? Reflect.get(value, 'value') : value;
}

export function resultToJson(result: unknown): string {
  try {
    return JSON.stringify(result, toJsonValue) ?? 'null';
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new InputError("The job's result is too large to print as JSON. Return less, and save the rest with --out.");
  }
}
