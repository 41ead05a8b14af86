import type { JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { JobDetail, Span } from '../api.ts';
import { Card } from '../parts/card.tsx';
import { formatCount, formatDuration } from '../parts/format.ts';
import { useTheme } from '../parts/theme.ts';
import { useWidth } from '../parts/use-width.ts';
import { drawTimeline, geometryOf } from './draw-timeline.ts';
import { type Row, rowsByStage } from './rows.ts';

interface Place {
  lane: number;
  index: number;
}

const ARROWS: Record<string, Place> = {
  ArrowLeft: { lane: 0, index: -1 },
  ArrowRight: { lane: 0, index: 1 },
  ArrowUp: { lane: -1, index: 0 },
  ArrowDown: { lane: 1, index: 0 },
};

function clamp(index: number, length: number): number {
  return Math.min(Math.max(index, 0), length - 1);
}

function describe(job: JobDetail, span: Span, worker: string): string {
  const stage = job.stages.find(({ id }) => id === span.stage);
  const what = span.tasks > 1 ? `${formatCount(span.tasks)} tasks` : `partition ${span.partition}`;
  const ending = span.state === 'succeeded' ? '' : `, ${span.state}`;
  return `${stage?.operator} ${stage?.location} · ${what} on ${worker} · ${formatDuration(span.endMs - span.startMs)}${ending}`;
}

/** Tasks by worker. Those that are not of `rows` are drawn faint. */
export function Timeline({ job, rows }: { job: JobDetail; rows: Row[] }): JSX.Element {
  const frame = useRef<HTMLDivElement>(null);
  const canvas = useRef<HTMLCanvasElement>(null);
  const [place, setPlace] = useState<Place | undefined>(undefined);
  const colours = new Map([...rowsByStage(rows)].map(([stage, { colour }]) => [stage, colour]));
  const geometry = geometryOf(job, colours, useWidth(frame));
  const { width, height, laneTops, laneHeight, xOf } = geometry;
  useLayoutEffect(() => {
    if (canvas.current && width > 0) drawTimeline(canvas.current, job, geometry, colours);
  }, [job, width, useTheme()]);

  function point({ offsetX, offsetY }: PointerEvent): void {
    const lane = laneTops.findIndex((top) => offsetY >= top && offsetY < top + laneHeight);
    const isUnder = ({ startMs, endMs }: Span): boolean => xOf(startMs) - 1 <= offsetX && offsetX <= xOf(endMs) + 1;
    setPlace(lane < 0 ? undefined : { lane, index: job.timeline[lane].spans.findIndex(isUnder) });
  }

  function step(event: KeyboardEvent): void {
    const move = ARROWS[event.key];
    if (!move) return;
    event.preventDefault();
    const lane = clamp(place ? place.lane + move.lane : 0, job.timeline.length);
    setPlace({ lane, index: clamp(place ? place.index + move.index : 0, job.timeline[lane].spans.length) });
  }

  const lane = place && job.timeline[place.lane];
  const span = place && lane?.spans[place.index];
  const caption = (
    <span aria-live="polite">{lane && span ? describe(job, span, lane.worker) : 'One line for each core'}</span>
  );
  return (
    <Card title="Timeline" aside={caption}>
      <div class="timeline" ref={frame}>
        <canvas
          ref={canvas}
          style={{ height: `${height}px` }}
          tabIndex={0}
          aria-label="Tasks by worker. The arrow keys move from task to task."
          onPointerMove={point}
          onPointerDown={point}
          onPointerLeave={({ pointerType }) => pointerType === 'mouse' && setPlace(undefined)}
          onKeyDown={step}
          onBlur={() => setPlace(undefined)}
        />
        {place && span && (
          <i
            style={{
              left: `${xOf(span.startMs)}px`,
              width: `${xOf(span.endMs) - xOf(span.startMs)}px`,
              top: `${laneTops[place.lane]}px`,
              height: `${laneHeight - 2}px`,
            }}
          />
        )}
      </div>
    </Card>
  );
}
