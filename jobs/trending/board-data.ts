/** What the live board shows. */
import type { StreamStatus } from 'rookery';
import type { Anomalies } from './hour-keeper.ts';
import type { Report } from './options.ts';
import type { BusyPage } from './ranking.ts';

export interface Sample {
  /** Unix milliseconds, by the real clock. */
  atMs: number;
  eventsPerSecond: number;
  lag: number | null;
}

export interface BoardData {
  isSynthetic: boolean;
  bucketMinutes: number;
  hasStore: boolean;
  status: StreamStatus;
  /** Until the first report. */
  warmUp?: { firstReportAt: number; share: number; busiest: BusyPage[] };
  report?: Report;
  anomalies?: Anomalies;
  samples: Sample[];
}
