import { RookeryError } from '../../core/errors.ts';
import type { CounterUpdate, PartitionRef } from '../../core/plan.ts';
import type { Counter } from '../../core/task-context.ts';

class TaskCounter implements Counter {
  readonly labelled = new Map<string, number>();
  unlabelled = 0;

  add(amount = 1, label = ''): void {
    if (!(amount >= 0)) throw new RangeError(`A counter only counts up, and cannot add ${amount}`);
    if (label === '') this.unlabelled += amount;
    else this.labelled.set(label, (this.labelled.get(label) ?? 0) + amount);
  }

  get value(): never {
    throw new RookeryError("A task can add to a counter, but only the job's own function can read it.", 'code');
  }

  get byLabel(): never {
    return this.value;
  }
}

/** What one task adds to counters, kept apart for each partition of each node. */
export class TaskCounters {
  private readonly counters: { ref: PartitionRef; id: number; counter: TaskCounter }[] = [];

  open(ref: PartitionRef, id: number): Counter {
    const counter = new TaskCounter();
    this.counters.push({ ref, id, counter });
    return counter;
  }

  updates(): CounterUpdate[] {
    return this.counters.flatMap(({ ref, id, counter }) => {
      const amounts = new Map(counter.labelled);
      if (counter.unlabelled > 0) amounts.set('', counter.unlabelled);
      return amounts.size > 0 ? [{ ...ref, counter: id, amounts }] : [];
    });
  }
}
