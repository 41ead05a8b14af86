import type { JSX } from 'preact';
import { useMemo, useRef } from 'preact/hooks';
import type { UsageSample, WorkerView } from '../api.ts';
import { Card, Empty } from '../parts/card.tsx';
import { formatBytes } from '../parts/format.ts';
import { LineChart } from '../parts/line-chart.tsx';
import { seriesColour } from '../parts/theme.ts';
import { usePolled } from '../polling.ts';

type Usage = Record<string, UsageSample[]>;

const WINDOW_SECONDS = 600;
/** Beyond this, lines cannot be told apart, and the charts show the sum. */
const MAX_LINES = 8;

export const formatCores = (cores: number): string => `${Math.round(cores * 100)}%`;
export const formatRate = (bytes: number): string => `${formatBytes(bytes)}/s`;
export const networkRate = (sample: UsageSample): number => sample.receivedBytesPerSecond + sample.sentBytesPerSecond;

const CHARTS: { title: string; pick(sample: UsageSample): number; format(value: number): string }[] = [
  { title: 'CPU', pick: (sample) => sample.cpuCores, format: formatCores },
  { title: 'Memory', pick: (sample) => sample.memoryBytes, format: formatBytes },
  { title: 'Disk', pick: (sample) => sample.diskBytes, format: formatBytes },
  { title: 'Network', pick: networkRate, format: formatRate },
];

export function workerColour(id: string): string {
  return seriesColour(Number(/\d+$/.exec(id)?.[0] ?? 1) - 1);
}

/** The samples on a grid of whole seconds. Each holds until the next, since workers do not report in step. */
function onGrid(samples: UsageSample[], x: number[], isAlive: boolean): (UsageSample | undefined)[] {
  let next = 0;
  return x.map((atMs) => {
    while (next < samples.length && samples[next].atMs <= atMs) next++;
    return isAlive || next < samples.length ? samples[next - 1] : undefined;
  });
}

export function UsageCharts({ workers }: { workers: WorkerView[] }): JSX.Element {
  const kept = useRef<Usage>({});
  const sinceMs = useRef(0);
  const { data } = usePolled<Usage>(() => `/api/v1/usage?since=${sinceMs.current}`);
  const x = useMemo(() => {
    const entries = Object.entries(data ?? {}).map(([id, fresh]) => [
      id,
      [...(kept.current[id] ?? []), ...fresh].slice(-WINDOW_SECONDS),
    ]);
    kept.current = Object.fromEntries(entries);
    const series = Object.values(kept.current).filter((samples) => samples.length > 0);
    if (series.length === 0) return [];
    sinceMs.current = Math.max(...series.map((samples) => samples[samples.length - 1].atMs));
    const last = Math.ceil(sinceMs.current / 1_000);
    const first = Math.max(Math.ceil(Math.min(...series.map(([{ atMs }]) => atMs)) / 1_000), last - WINDOW_SECONDS);
    return Array.from({ length: last - first + 1 }, (_, offset) => (first + offset) * 1_000);
  }, [data]);

  const lines = workers
    .map(({ id, state }) => ({ id, samples: onGrid(kept.current[id] ?? [], x, state !== 'lost') }))
    .filter(({ samples }) => samples.some(Boolean));
  const isSummed = lines.length > MAX_LINES;
  return (
    <Card title="Over time" aside={isSummed ? 'All workers together' : 'The last ten minutes'}>
      {x.length < 2 && <Empty title="Waiting for the first measurements">Workers report once a second.</Empty>}
      <div class="charts">
        {x.length >= 2 &&
          CHARTS.map(({ title, pick, format }) => {
            const series = lines.map(({ id, samples }) => ({
              label: id,
              colour: workerColour(id),
              values: samples.map((sample) => (sample ? pick(sample) : null)),
            }));
            const sumAt = (index: number): number => series.reduce((sum, { values }) => sum + (values[index] ?? 0), 0);
            const shown = isSummed ? [{ label: 'all', values: x.map((_, index) => sumAt(index)) }] : series;
            return <LineChart key={title} title={title} x={x} series={shown} format={format} />;
          })}
      </div>
    </Card>
  );
}
