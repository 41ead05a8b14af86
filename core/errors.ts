/** Whose fault a failure is. That decides whether it is retried, its exit code, and whether its stack is shown. */
export type FailureKind = 'code' | 'input' | 'usage' | 'system';

/** An error as plain data, fit to cross between processes. */
export interface Failure {
  kind: FailureKind;
  message: string;
  stack: string;
}

// A job's bundle has its own copy of this module, so errors are told by a shared brand and not by class.
const BRAND: unique symbol = Symbol.for('rookery.error');

/** An error whose message says all that a user needs: the cause and what to do. */
export class RookeryError extends Error {
  readonly [BRAND] = true;

  constructor(
    message: string,
    readonly kind: FailureKind = 'system',
  ) {
    super(message);
    this.name = 'RookeryError';
  }
}

/** Bad data. A task that throws one is not retried, and no stack trace is shown. */
export class InputError extends RookeryError {
  constructor(message: string) {
    super(message, 'input');
  }
}

/** Wrong arguments. The command exits with code 2. */
export class UsageError extends RookeryError {
  constructor(message: string) {
    super(message, 'usage');
  }
}

/** A connection broke. What was asked over it may be asked again. */
export class ConnectionLostError extends RookeryError {}

export function isRookeryError(error: unknown): error is RookeryError {
  return error instanceof Error && BRAND in error;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function toFailure(error: unknown, kind: FailureKind = 'code'): Failure {
  if (isRookeryError(error)) return { kind: error.kind, message: error.message, stack: error.stack ?? '' };
  if (error instanceof Error) return { kind, message: `${error.name}: ${error.message}`, stack: error.stack ?? '' };
  return { kind, message: String(error), stack: '' };
}

export function fromFailure(failure: { kind: string; message: string; stack: string }): RookeryError {
  const error = new RookeryError(failure.message, failure.kind as FailureKind);
  error.stack = failure.stack;
  return error;
}

export function systemFailure(message: string): Failure {
  return { kind: 'system', message, stack: '' };
}

/** Narrows away `undefined` where an invariant rules it out. */
export function expected<T>(value: T | undefined | null, what: string): T {
  if (value === undefined || value === null) throw new Error(`Internal error: ${what} is missing`);
  return value;
}
