/** The driver's side of the live board. */
import type { Context, StreamStatus } from 'rookery';
import page from './board.page.tsx';
import type { BoardData } from './board-data.ts';

const REFRESH_MS = 1000;
const KEPT_SAMPLES = 180;
/** Under `--top all` a report may have millions. */
const MAX_ROWS = 100;

export class Board {
  private readonly data: BoardData;
  private sampled?: { atMs: number; events: number };

  constructor(
    private readonly ctx: Context,
    setting: Pick<BoardData, 'isSynthetic' | 'bucketMinutes' | 'hasStore'>,
  ) {
    this.data = { ...setting, status: { events: 0, late: 0, skipped: 0 }, samples: [] };
  }

  /** The page follows at the next `refresh`. */
  show(changes: Pick<BoardData, 'warmUp' | 'report' | 'anomalies'>): void {
    Object.assign(this.data, changes);
  }

  /** Publishes the page, if it is due. */
  async refresh(status: StreamStatus): Promise<void> {
    const { sampled, data } = this;
    const atMs = Date.now();
    data.status = status;
    if (sampled && atMs - sampled.atMs < REFRESH_MS) return;
    if (sampled) {
      const eventsPerSecond = ((status.events - sampled.events) * 1000) / (atMs - sampled.atMs);
      data.samples = [...data.samples.slice(1 - KEPT_SAMPLES), { atMs, eventsPerSecond, lag: status.lag ?? null }];
    }
    this.sampled = { atMs, events: status.events };
    await this.publish();
  }

  publish(): Promise<void> {
    const { report } = this.data;
    const data = { ...this.data, report: report && { ...report, rows: report.rows.slice(0, MAX_ROWS) } };
    return this.ctx.status.publish(page, { title: 'Live board', data });
  }
}
