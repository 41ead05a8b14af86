/** Reads the variables that a function closes over, which only V8's inspector can see. */
import type { Runtime, Session } from 'node:inspector';
import { expected } from './errors.ts';

export type Scope = Record<string, unknown>;

export interface FunctionScopes {
  /** From the innermost scope outwards, without the global one. */
  scopes: Scope[];
  /** Where the function's parameters start in its script, counted from 0. Absent for a native function. */
  position?: { line: number; column: number };
}

const TRAY_NAME = '__rookeryInspectorTray';
const OBJECT_GROUP = 'function-scopes';

/** The inspector handles objects by id. Values cross between that world and this one on the tray. */
const tray: { value?: unknown } = {};
let session: Session | undefined;
let trayId: string | undefined;

/** A session on the current thread answers before `post` returns. */
function ask<T>(method: string, parameters: object): T {
  let answer: T | undefined;
  expected(session, 'the inspector session').post(method, parameters, (_error, result) => {
    answer = result as T;
  });
  return expected(answer, `the inspector's answer to ${method}`);
}

function connect(): void {
  session = new (process.getBuiltinModule('node:inspector').Session)();
  session.connect();
  Reflect.set(globalThis, TRAY_NAME, tray);
  trayId = ask<Runtime.EvaluateReturnType>('Runtime.evaluate', { expression: TRAY_NAME }).result.objectId;
  Reflect.deleteProperty(globalThis, TRAY_NAME);
}

function callOnTray(functionDeclaration: string, ...args: Runtime.CallArgument[]): Runtime.RemoteObject {
  const parameters = { objectId: trayId, functionDeclaration, arguments: args, objectGroup: OBJECT_GROUP };
  return ask<Runtime.CallFunctionOnReturnType>('Runtime.callFunctionOn', parameters).result;
}

export function scopesOf(fn: object): FunctionScopes {
  if (!session) connect();
  tray.value = fn;
  const { objectId } = callOnTray('function () { return this.value; }');
  const { internalProperties } = ask<Runtime.GetPropertiesReturnType>('Runtime.getProperties', {
    objectId,
    ownProperties: true,
  });
  const internal = (name: string) => internalProperties?.find((property) => property.name === name)?.value;
  const location = internal('[[FunctionLocation]]')?.value;
  const scopeList = internal('[[Scopes]]');
  tray.value = [];
  if (scopeList) callOnTray('function (list) { this.value = list; }', { objectId: scopeList.objectId });
  const scopes = Array.from(tray.value as { object: Scope }[], (scope) => scope.object).slice(0, -1);
  tray.value = undefined;
  ask('Runtime.releaseObjectGroup', { objectGroup: OBJECT_GROUP });
  return { scopes, position: location && { line: location.lineNumber, column: location.columnNumber } };
}
