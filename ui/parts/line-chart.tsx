import type { JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import UPlot from 'uplot';
import { formatNumber, formatTime } from './format.ts';
import { seriesColour, themeColour, useTheme } from './theme.ts';
import { useWidth } from './use-width.ts';

export interface ChartSeries {
  label: string;
  /** One for each `x`. A null leaves a gap. */
  values: (number | null)[];
  colour?: string;
}

interface LineChartProps {
  title: string;
  x: number[];
  /** What `x` counts, such as `round`. Without it, `x` is Unix time in milliseconds. */
  xName?: string;
  series: ChartSeries[];
  format?(value: number): string;
  height?: number;
}

const FONT = '11px Inter, system-ui, sans-serif';
const MAX_MARKED_POINTS = 40;
const WHOLE_STEPS = [0, 1, 2, 3, 4, 5, 6, 7, 8].flatMap((power) => [1, 2, 5].map((step) => step * 10 ** power));
const BYTE_STEPS = Array.from({ length: 44 }, (_, power) => 2 ** power);

function optionsOf({ xName, series, format = formatNumber }: LineChartProps): Omit<UPlot.Options, 'width' | 'height'> {
  const axis = { font: FONT, stroke: themeColour('--muted'), ticks: { show: false } };
  const isBytes = format(1024).includes('KB');
  const emptyMax = isBytes ? 2 ** 20 : 1;
  const lines = series.map(({ label, colour }, index): UPlot.Series => {
    const stroke = themeColour(colour ?? seriesColour(index));
    const isMarked = (plot: UPlot): boolean => xName !== undefined && plot.data[0].length <= MAX_MARKED_POINTS;
    const fill = series.length === 1 && /^#\w{6}$/.test(stroke) ? `${stroke}1c` : undefined;
    return { label, stroke, fill, width: 1.75, points: { show: isMarked, size: 5, fill: stroke } };
  });
  return {
    ms: 1,
    legend: { show: false },
    cursor: { y: false, drag: { x: false, y: false } },
    padding: [10, xName ? 10 : 26, 0, 0],
    scales: {
      x: { time: xName === undefined, range: (_, min, max) => (min === max ? [min, min + 1] : [min, max]) },
      y: { range: (_, min, max) => [Math.min(min ?? 0, 0), max > 0 ? max * 1.08 : emptyMax] },
    },
    axes: [
      {
        ...axis,
        size: 24,
        space: xName ? 48 : 90,
        grid: { show: false },
        ...(xName && { incrs: WHOLE_STEPS }),
        values: (_, ticks) => ticks.map(xName ? formatNumber : formatTime),
      },
      {
        ...axis,
        size: 62,
        space: 28,
        grid: { stroke: themeColour('--border'), width: 1 },
        ...(isBytes && { incrs: BYTE_STEPS }),
        values: (_, ticks) => ticks.map((tick) => format(tick)),
      },
    ],
    series: [{}, ...lines],
  };
}

/** Lines over rounds or time. Its caption gives the values under the pointer, or else the latest. */
export function LineChart(props: LineChartProps): JSX.Element {
  const { title, x, xName, series, format = formatNumber, height = 150 } = props;
  const frame = useRef<HTMLDivElement>(null);
  const plot = useRef<UPlot | undefined>(undefined);
  const [pointed, setPointed] = useState<number | undefined>(undefined);
  const width = useWidth(frame);
  const theme = useTheme();
  const data: UPlot.AlignedData = [x, ...series.map(({ values }) => values)];

  useLayoutEffect(() => {
    if (!frame.current || width === 0) return undefined;
    const hooks = { setCursor: [({ cursor }: UPlot) => setPointed(cursor.idx ?? undefined)] };
    const created = new UPlot({ ...optionsOf(props), width, height, hooks }, data, frame.current);
    plot.current = created;
    return () => created.destroy();
  }, [width, height, theme, series.map(({ label }) => label).join('\n')]);
  useLayoutEffect(() => plot.current?.setData(data), [x, series]);

  const index = Math.min(pointed ?? x.length, x.length - 1);
  const place = xName ? `${xName} ${x[index]}` : formatTime(x[index] ?? 0);
  return (
    <figure class="chart">
      <figcaption>
        <h3>{title}</h3>
        {index >= 0 && (xName || pointed !== undefined) && <span class="muted">{place}</span>}
        {series.map(({ label, values, colour }, line) => {
          const value = values[index];
          if (typeof value !== 'number') return null;
          return (
            <span key={label} class="reading" title={label}>
              {series.length > 1 && <i class="swatch" style={{ color: colour ?? seriesColour(line) }} />}
              {format(value)}
            </span>
          );
        })}
      </figcaption>
      <div ref={frame} role="img" aria-label={`Chart of ${title}`} style={{ height: `${height}px` }} />
    </figure>
  );
}
