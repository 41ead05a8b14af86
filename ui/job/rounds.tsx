import type { JSX } from 'preact';
import type { LoopView } from '../api.ts';
import { Card } from '../parts/card.tsx';
import { formatDuration, plural } from '../parts/format.ts';
import { LineChart } from '../parts/line-chart.tsx';

/** A chart for each figure that a loop reports, and one of its rounds' times. */
export function Rounds({ loop, colour }: { loop: LoopView; colour?: string }): JSX.Element {
  const { name, rounds, durationMs, samples } = loop;
  const x = samples.map(({ round }) => round);
  const figures = [...new Set(samples.flatMap((sample) => Object.keys(sample.figures)))];
  const times = [{ label: 'time', colour: 'var(--muted)', values: samples.map((sample) => sample.durationMs) }];
  return (
    <Card title={name} aside={`${plural(rounds, 'round')} in ${formatDuration(durationMs)}`}>
      <div class="charts">
        {figures.map((label) => {
          const values = samples.map((sample) => sample.figures[label] ?? null);
          return (
            <LineChart
              key={label}
              title={label}
              x={x}
              xName="round"
              series={[{ label, colour, values }]}
              height={120}
            />
          );
        })}
        <LineChart
          title="Time for each round"
          x={x}
          xName="round"
          series={times}
          format={formatDuration}
          height={120}
        />
      </div>
    </Card>
  );
}
