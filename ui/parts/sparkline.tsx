import type { JSX } from 'preact';

const WIDTH = 96;
const HEIGHT = 24;
const MARGIN = 2;

interface SparklineProps {
  values: number[];
  label: string;
  colour?: string;
}

/** A word-sized chart, without axes. */
export function Sparkline({ values, label, colour = 'var(--accent)' }: SparklineProps): JSX.Element {
  const low = Math.min(0, ...values);
  const range = Math.max(...values) - low || 1;
  const points = values.map((value, index) => {
    const x = MARGIN + (index / Math.max(values.length - 1, 1)) * (WIDTH - 2 * MARGIN);
    const y = HEIGHT - MARGIN - ((value - low) / range) * (HEIGHT - 2 * MARGIN);
    return `${x.toFixed(1)},${y.toFixed(1)}`;
  });
  return (
    <svg class="sparkline" width={WIDTH} height={HEIGHT} role="img" aria-label={label} style={{ color: colour }}>
      <polyline points={points.join(' ')} />
    </svg>
  );
}
