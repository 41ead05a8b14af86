import { InputError } from '../core/errors.ts';
import { toJsonValue } from '../core/json.ts';
import { passportOf } from './closures/travelling.ts';

function toResultValue(_key: string, value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return toJsonValue(value);
  if (value instanceof Promise)
    throw new InputError("The job's result holds a promise. Await each action before returning.");
  const passport = passportOf(value);
  if (passport?.kind === 'refused') {
    throw new InputError(
      `The job returned ${passport.what}. Return the result of an action, such as collect() or take(n).`,
    );
  }
  return passport ? Reflect.get(value, 'value') : toJsonValue(value);
}

export function resultToJson(result: unknown): string {
  try {
    return JSON.stringify(result, toResultValue) ?? 'null';
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new InputError("The job's result is too large to print as JSON. Return less, and save the rest with --out.");
  }
}
