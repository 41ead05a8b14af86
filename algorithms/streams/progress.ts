/** How far a stream has come: its counts, the panes that have events, and which windows are closed. */
import type { Receipt } from './intake.ts';
import type { Window, Windows } from './windows.ts';

export interface ProgressState {
  events: number;
  late: number;
  skipped: number;
  /** Those with events that are still kept, in order. */
  panes: number[];
  /** The start of the first event's pane, and the end of the last one's. */
  firstTime?: number;
  lastTime?: number;
  firstOpenWindow?: number;
}

/** A gap of more windows than this, with no event in them, is passed over. One stray time could make millions. */
const MAX_EMPTY_WINDOWS = 1440;
/** Bounds what one evaluation holds for each key, and brings to the driver. */
const MAX_WINDOWS_PER_RUN = 360;

export class Progress {
  constructor(
    private readonly windows: Windows,
    readonly state: ProgressState = { events: 0, late: 0, skipped: 0, panes: [] },
  ) {}

  get closedUntil(): number {
    const { firstOpenWindow } = this.state;
    return firstOpenWindow === undefined ? Number.NEGATIVE_INFINITY : this.windows.closedUntil(firstOpenWindow);
  }

  record(receipts: Receipt[]): void {
    const { state } = this;
    const panes = new Set(state.panes);
    for (const receipt of receipts) {
      state.events += receipt.events;
      state.late += receipt.late;
      state.skipped += receipt.malformed;
      for (const pane of receipt.panes) panes.add(pane);
    }
    state.panes = [...panes].sort((a, b) => a - b);
    if (panes.size === 0) return;
    const [first, last] = [state.panes[0], state.panes[panes.size - 1] + 1].map(
      (pane) => pane * this.windows.paneWidth,
    );
    state.firstTime = Math.min(state.firstTime ?? first, first);
    state.lastTime = Math.max(state.lastTime ?? last, last);
  }

  /** How many windows a watermark would close. */
  dueAt(watermark: number): number {
    const first = this.firstOpen();
    return first === undefined ? 0 : Math.max(this.windows.firstEndingAfter(watermark) - first, 0);
  }

  /** Closes the next run of consecutive windows that end by a watermark and are not past the last event. */
  closeNext(watermark: number): Window[] {
    const { windows, state } = this;
    let first = this.firstOpen();
    if (first === undefined || state.lastTime === undefined) return [];
    const limit = Math.min(
      windows.firstEndingAfter(watermark),
      windows.lastStartingBy(state.lastTime - windows.paneWidth) + 1,
    );
    if (this.nextOccupied(first) - first > MAX_EMPTY_WINDOWS) first = this.nextOccupied(first);
    const run: Window[] = [];
    for (let index = first; index < limit && run.length < MAX_WINDOWS_PER_RUN; index++) {
      if (this.nextOccupied(index) - index > MAX_EMPTY_WINDOWS) break;
      run.push(windows.at(index));
      state.firstOpenWindow = index + 1;
    }
    return run;
  }

  forgetBefore(pane: number): void {
    this.state.panes = this.state.panes.filter((each) => each >= pane);
  }

  private firstOpen(): number | undefined {
    const { firstOpenWindow, firstTime } = this.state;
    return firstOpenWindow ?? (firstTime === undefined ? undefined : this.windows.firstEndingAfter(firstTime));
  }

  /** The first window from this one on that has an event. */
  private nextOccupied(index: number): number {
    const { paneWidth, slide } = this.windows;
    const pane = this.state.panes.find((each) => each * paneWidth >= index * slide);
    if (pane === undefined) return Number.POSITIVE_INFINITY;
    return Math.max(index, this.windows.firstEndingAfter(pane * paneWidth));
  }
}
