/** The arithmetic of event-time windows. Window `n` runs from `n * slide` up to, but not including, that plus `width`. */
import { UsageError } from 'rookery';

export interface Window {
  start: number;
  end: number;
}

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}

export class Windows {
  /** Every window is a run of whole panes, so an event is stored once however many windows it is in. */
  readonly paneWidth: number;

  constructor(
    readonly width: number,
    readonly slide: number,
  ) {
    if (![width, slide].every((size) => Number.isSafeInteger(size) && size > 0) || slide > width) {
      throw new UsageError(
        `Windows need whole numbers with 0 < slide <= width, not width ${width} and slide ${slide}.`,
      );
    }
    this.paneWidth = greatestCommonDivisor(width, slide);
  }

  at(index: number): Window {
    return { start: index * this.slide, end: index * this.slide + this.width };
  }

  /** The first window that ends after a time. All before it are closed once the watermark is there. */
  firstEndingAfter(time: number): number {
    return Math.floor((time - this.width) / this.slide) + 1;
  }

  lastStartingBy(time: number): number {
    return Math.floor(time / this.slide);
  }

  /** Events before this time are late, once the windows before `firstOpen` are closed. */
  closedUntil(firstOpen: number): number {
    return this.at(firstOpen - 1).end;
  }
}
