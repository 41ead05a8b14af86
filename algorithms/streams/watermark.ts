/** The clocks of a live stream's lanes, and the time up to which they agree that all events have come. */
import type { Receipt } from './intake.ts';
import { type LaneClock, newClock, trustedTime } from './lane-clock.ts';
import type { SourceBatch } from './sources/source.ts';

/** A lane that has had nothing to read for this long stops holding the others back. */
const IDLE_MS = 3000;

export class Watermark {
  private readonly activeAtMs: number[] = [];
  private behind: number[] = [];

  constructor(
    readonly clocks: LaneClock[],
    private readonly lateness: number,
  ) {}

  get time(): number {
    const times = this.clocks.map(trustedTime);
    const active = times.filter((_, lane) => performance.now() - this.activeAtMs[lane] < IDLE_MS);
    return (active.length > 0 ? Math.min(...active) : Math.max(...times)) - this.lateness;
  }

  /** The clocks of the lanes that a batch reads. */
  clocksFor({ laneCount, lanes }: SourceBatch): LaneClock[] {
    while (this.clocks.length < laneCount) this.clocks.push(newClock());
    return lanes.map((lane) => this.clocks[lane]);
  }

  /** Call it right before reading `time`, so that a slow batch does not make its own lanes look idle. */
  update({ lanes, behind = [] }: SourceBatch, receipts: Receipt[]): void {
    const now = performance.now();
    for (const [index, { clock }] of receipts.entries()) if (clock) this.clocks[lanes[index]] = clock;
    while (this.activeAtMs.length < this.clocks.length) this.activeAtMs.push(now);
    // A silence of the whole source says nothing of any one lane, so all get time to speak again.
    if (lanes.length > 0 && this.activeAtMs.every((atMs) => now - atMs >= IDLE_MS)) this.activeAtMs.fill(now);
    for (const lane of [...lanes, ...behind]) this.activeAtMs[lane] = now;
    this.behind = behind;
  }

  /** Whether a lane is so far ahead of one with a backlog that reading it would only pile up state. */
  isAhead(lane: number, margin: number): boolean {
    const slowest = Math.min(...this.behind.map((each) => trustedTime(this.clocks[each])));
    return lane < this.clocks.length && trustedTime(this.clocks[lane]) > slowest + margin;
  }
}
