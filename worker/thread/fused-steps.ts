/**
 * Runs consecutive steps, such as `map` and `filter`, as one loop. The loop is generated for its functions,
 * so each call in it has one target, which V8 inlines.
 */
import { assertPair } from '../../core/keys.ts';
import type { StepKind } from '../../core/plan.ts';
import { BATCH_RECORDS, isBlockRecord } from '../../core/rows.ts';
import type { LoadedJob } from './loaded-job.ts';

export interface Step {
  kind: StepKind;
  fn: (record: unknown) => unknown;
}

type Batches = Iterable<unknown[]>;
type FusedLoop = (
  batches: Batches,
  isBlock: typeof isBlockRecord,
  checkPair: typeof assertPair,
  ...functions: Step['fn'][]
) => Batches;

/** V8 shares what it learns between equal sources, so each loop's source is made unique. */
let loopsCompiled = 0;

function loopBody(steps: Step[], index: number, value: string): string {
  if (index === steps.length) {
    return `const size = output.push(${value});
      if (size === ${BATCH_RECORDS} || (size === 1 && isBlock(${value}))) { yield output; output = []; }`;
  }
  const fn = `${steps[index].kind}Function${index}`;
  const call = `${fn}(${value})`;
  const next = `value${index}`;
  switch (steps[index].kind) {
    case 'map':
      return `const ${next} = ${call}; ${loopBody(steps, index + 1, next)}`;
    case 'filter':
      return `if (!${call}) continue; ${loopBody(steps, index + 1, value)}`;
    case 'flatMap':
      return `for (const ${next} of ${call}) { ${loopBody(steps, index + 1, next)} }`;
    case 'keyBy':
      return `const ${next} = [${call}, ${value}]; ${loopBody(steps, index + 1, next)}`;
    case 'mapValues':
      return `assertPair(${value});
        const ${next} = [${value}[0], ${fn}(${value}[1])]; ${loopBody(steps, index + 1, next)}`;
    case 'flatMapValues':
      return `assertPair(${value});
        for (const part of ${fn}(${value}[1])) { const ${next} = [${value}[0], part]; ${loopBody(steps, index + 1, next)} }`;
  }
}

function compile(steps: Step[]): FusedLoop {
  const functions = steps.map(({ kind }, index) => `${kind}Function${index}`);
  return new Function(`return function* fusedLoop${++loopsCompiled}(batches, isBlock, assertPair, ${functions}) {
    for (const batch of batches) {
      let output = [];
      for (let i = 0; i < batch.length; i++) { const record = batch[i]; ${loopBody(steps, 0, 'record')} }
      if (output.length > 0) yield output;
    }
  }`)();
}

export function runSteps(job: LoadedJob, steps: Step[], batches: Batches): Batches {
  const key = steps.map(({ kind, fn }) => `${kind} ${fn}`).join('\n');
  return job.compileOnce(key, () => compile(steps))(batches, isBlockRecord, assertPair, ...steps.map(({ fn }) => fn));
}
