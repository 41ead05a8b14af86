export const DEFAULT_MIN_VIEWS = 100;
export const DEFAULT_ANOMALIES = 5;

export interface Anomaly {
  project: string;
  title: string;
  distance: number;
  /** Views in each of the hours that were scored. */
  current: number[];
  expected: number[];
}
