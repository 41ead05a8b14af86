/** What a stream gives its job after each micro-batch. */
import type { Dataset } from 'rookery';
import { groupByKey, type KeyGroups } from './panes/key-groups.ts';
import type { PaneBlock } from './panes/pane-block.ts';
import type { ProgressState } from './progress.ts';
import type { Window, Windows } from './windows.ts';

export interface WindowSum extends Window {
  key: string;
  sum: number;
}

/** Counts are totals since the stream first started. */
export interface StreamStatus extends Pick<ProgressState, 'events' | 'late' | 'skipped' | 'firstTime' | 'lastTime'> {
  /** How far the watermark is behind the source's own clock. Files have none. */
  lag?: number;
  /** Messages that the source has and the stream has not read, where it can tell. */
  backlog?: number;
}

function* sumsIn(groups: KeyGroups, windows: Windows, closed: Window[]): Generator<WindowSum> {
  const first = windows.lastStartingBy(closed[0].start);
  const last = first + closed.length - 1;
  const sums = new Map<number, number>();
  const add = (pane: number, value: number): void => {
    const time = pane * windows.paneWidth;
    const to = Math.min(windows.lastStartingBy(time), last);
    for (let index = Math.max(windows.firstEndingAfter(time), first); index <= to; index++)
      sums.set(index, (sums.get(index) ?? 0) + value);
  };
  for (let index = 0; index < groups.size; index++) {
    const key = groups.key(index);
    sums.clear();
    groups.forEachPane(index, add);
    for (const [window, sum] of sums) yield { ...closed[window - first], key, sum };
  }
}

/** Its datasets can be used until the loop asks for the next batch. */
export class StreamBatch {
  readonly #grid: Windows;
  readonly #blocks: () => Dataset<PaneBlock>;

  /** @internal */
  constructor(
    /** The windows that have just closed: consecutive, in order, and perhaps none. */
    readonly windows: Window[],
    readonly status: StreamStatus,
    grid: Windows,
    blocks: () => Dataset<PaneBlock>,
  ) {
    this.#grid = grid;
    this.#blocks = blocks;
  }

  /** Pane `n` starts at `n * paneWidth`. */
  get paneWidth(): number {
    return this.#grid.paneWidth;
  }

  /** The sum of each key in each closed window in which it has an event, in no particular order. */
  sums(): Dataset<WindowSum> {
    const [grid, closed] = [this.#grid, this.windows];
    const span = { start: closed[0]?.start ?? 0, end: closed.at(-1)?.end ?? 0 };
    return this.mapKeys(span, function* (partition) {
      for (const groups of partition) if (groups.size > 0) yield* sumsIn(groups, grid, closed);
    });
  }

  /** Calls a function on the workers with the keys of each partition and their panes, within a span of whole panes. */
  mapKeys<T>({ start, end }: Window, fn: (partition: Iterable<KeyGroups>) => Iterable<T>): Dataset<T> {
    const range = { from: start / this.paneWidth, to: end / this.paneWidth };
    return this.#blocks().mapPartitions((blocks) => fn(groupByKey(blocks, range)));
  }
}
