/**
 * A lane is a part of a source whose events keep their order, such as a Kafka partition. Its clock is the latest time
 * that it has shown. It moves event by event, so what is late does not depend on where micro-batches were cut.
 */
import type { Windows } from './windows.ts';

export interface LaneClock {
  time: number;
  /** The first event may be a stray too, so the clock counts only once a second one agrees with it. */
  agreeing: number;
  /** How many events in a row have been too far ahead, and the earliest of them. */
  strays: number;
  firstStrayTime: number;
}

export interface ClockRules {
  windows: Windows;
  lateness: number;
  maxJump: number;
}

const STRAYS_THAT_MOVE_A_CLOCK = 3;
const AGREEING_TO_TRUST = 2;

export function newClock(): LaneClock {
  return { time: 0, agreeing: 0, strays: 0, firstStrayTime: 0 };
}

export function trustedTime({ time, agreeing }: LaneClock): number {
  return agreeing >= AGREEING_TO_TRUST ? time : Number.NEGATIVE_INFINITY;
}

function advance(clock: LaneClock, time: number, maxJump: number): void {
  if (clock.agreeing === 0 || (clock.agreeing < AGREEING_TO_TRUST && time < clock.time - maxJump)) {
    Object.assign(clock, { time, agreeing: 1, strays: 0 });
    return;
  }
  if (time > clock.time + maxJump) {
    clock.firstStrayTime = clock.strays === 0 ? time : Math.min(clock.firstStrayTime, time);
    if (++clock.strays < STRAYS_THAT_MOVE_A_CLOCK) return;
    clock.time = clock.firstStrayTime;
  } else if (time > clock.time) clock.time = time;
  clock.strays = 0;
  clock.agreeing = AGREEING_TO_TRUST;
}

/** Moves the clock past an event, and says whether the event is late for this lane. */
export function isLateAfter(clock: LaneClock, time: number, { windows, lateness, maxJump }: ClockRules): boolean {
  advance(clock, time, maxJump);
  const watermark = trustedTime(clock) - lateness;
  return time < watermark && time < windows.closedUntil(windows.firstEndingAfter(watermark));
}
