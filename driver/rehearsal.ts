import { closureCodec } from '../core/closure.ts';
import { decode, encode } from '../core/codec.ts';
import { scopesOf } from '../core/function-scopes.ts';
import { analyse } from './closures/analyse.ts';
import { LazyPlan } from './dataset/lazy-plan.ts';
import { Session } from './session.ts';

/**
 * Runs what shipping a function needs, on the driver's own code. V8 compiles each part at its first use, which would
 * otherwise be most of a short job's time in the driver.
 */
export function rehearse(): void {
  for (const sample of [Session, LazyPlan, rehearse]) {
    scopesOf(sample);
    const analysis = decode(encode(analyse(String(sample))));
    closureCodec.encode({ root: [0], items: [{ kind: 'leaf', value: analysis }] });
  }
  // Node loads `performance` at its first use.
  performance.now();
}
