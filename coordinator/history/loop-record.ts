import type { LoopView } from '../../core/status-api.ts';

export const MAX_ROUND_SAMPLES = 512;
/** The weight of the newest round in the pace. The first round, which often loads the input, soon fades. */
const PACE_WEIGHT = 0.5;

type Sample = LoopView['samples'][number];

/** The rounds that a job reported under one name. A loop that is started again goes on counting. */
export class LoopRecord {
  rounds = 0;
  /** The rounds since the latest start, and the most that it may take. */
  roundsOfRun = 0;
  atMost?: number;
  /** How long a round has lately taken. */
  paceMs = 0;
  /** When the round began that is now under way, if the loop is not over. */
  roundStartMs = 0;
  private durationMs = 0;
  private samples: Sample[] = [];
  private stride = 1;
  private last?: Sample;

  constructor(
    readonly name: string,
    private readonly location: string,
  ) {}

  start(atMost: number | undefined, nowMs: number): void {
    this.atMost = atMost;
    this.roundsOfRun = 0;
    this.roundStartMs = nowMs;
  }

  report(figures: Record<string, number>, nowMs: number): void {
    const durationMs = nowMs - this.roundStartMs;
    this.roundStartMs = nowMs;
    this.durationMs += durationMs;
    this.paceMs += (durationMs - this.paceMs) * (++this.roundsOfRun <= 2 ? 1 : PACE_WEIGHT);
    this.last = { round: ++this.rounds, durationMs, figures };
    if (this.isSampled(this.last)) this.samples.push(this.last);
    if (this.samples.length < MAX_ROUND_SAMPLES) return;
    this.stride *= 2;
    this.samples = this.samples.filter((sample) => this.isSampled(sample));
  }

  view(): LoopView {
    const { name, location, rounds, atMost, durationMs, last } = this;
    const samples = last && !this.isSampled(last) ? [...this.samples, last] : [...this.samples];
    return { name, location, rounds, atMost, durationMs, samples };
  }

  private isSampled({ round }: Sample): boolean {
    return (round - 1) % this.stride === 0;
  }
}
