import type { CounterUpdate } from '../core/plan.ts';
import type { Counter } from '../core/task-context.ts';
import { issuePassport } from './closures/travelling.ts';

/** The driver's side of a counter. It keeps each partition's amounts apart, so that a rerun replaces them. */
export class DriverCounter implements Counter {
  private readonly updates = new Map<string, CounterUpdate>();
  private readonly own = new Map<string, number>();

  constructor(readonly id: number) {
    issuePassport(this, { kind: 'counter', id });
  }

  add(amount = 1, label = ''): void {
    this.own.set(label, (this.own.get(label) ?? 0) + amount);
  }

  get value(): number {
    return [...this.totals().values()].reduce((sum, amount) => sum + amount, 0);
  }

  get byLabel(): Map<string, number> {
    const totals = this.totals();
    totals.delete('');
    return totals;
  }

  /** `take` may have read only part of a partition, so of two runs the one that got further counts. */
  record(update: CounterUpdate): void {
    const key = `${update.node}-${update.partition}`;
    for (const [label, amount] of this.updates.get(key)?.amounts ?? []) {
      update.amounts.set(label, Math.max(amount, update.amounts.get(label) ?? 0));
    }
    this.updates.set(key, update);
  }

  private totals(): Map<string, number> {
    const totals = new Map(this.own);
    const inOrder = [...this.updates.values()].sort((a, b) => a.node - b.node || a.partition - b.partition);
    for (const { amounts } of inOrder) {
      for (const [label, amount] of amounts) totals.set(label, (totals.get(label) ?? 0) + amount);
    }
    return totals;
  }
}
