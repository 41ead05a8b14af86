/** Values that travel to workers by name, not by content. */
import type { builtIns } from '../../core/built-ins.ts';

type BuiltIns = typeof builtIns;

export type Passport =
  | { kind: 'built-in'; name: keyof BuiltIns; args: unknown[] }
  | { kind: 'broadcast' | 'counter'; id: number }
  /** Something that stays on the driver. */
  | { kind: 'refused'; what: string; advice: string };

const passports = new WeakMap<object, Passport>();

export function issuePassport(value: object, passport: Passport): void {
  passports.set(value, passport);
}

export function passportOf(value: object): Passport | undefined {
  return passports.get(value);
}

/** Stands for one of the functions of core/built-ins.ts, applied to arguments on the worker. */
export function builtIn<Name extends keyof BuiltIns>(name: Name, ...args: Parameters<BuiltIns[Name]>): object {
  const standIn = (): void => undefined;
  issuePassport(standIn, { kind: 'built-in', name, args });
  return standIn;
}
