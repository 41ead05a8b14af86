/** What `'rookery/page'` means in a job's browser code: the parts that the status pages are made of. */
import type { ComponentType } from 'preact';
import type { Page } from './api.ts';

export { Card, Empty } from './parts/card.tsx';
export { type Fact, Facts } from './parts/facts.tsx';
export { formatBytes, formatCount, formatDuration, formatNumber } from './parts/format.ts';
export { type ChartSeries, LineChart } from './parts/line-chart.tsx';
export { Sparkline } from './parts/sparkline.tsx';
export { type Column, Table } from './parts/table.tsx';
export { seriesColour, themeColour, useTheme } from './parts/theme.ts';
export { useWidth } from './parts/use-width.ts';

export interface PageProps<Data> {
  /** What the job last published. */
  data: Data;
  /** Whether the job still runs, and so answers queries. */
  isLive: boolean;
  /** Asks one of the job's handlers. It rejects with the handler's message. */
  query<Answer>(name: string, parameters?: Record<string, string | number>): Promise<Answer>;
  /** The address of one of the job's output files. */
  fileUrl(name: string): string;
}

/** Gives a page's component its types. The bundler is what makes the job's import of it a `Page`. */
export function definePage<Data>(component: ComponentType<PageProps<Data>>): Page<Data> {
  return component as unknown as Page<Data>;
}
