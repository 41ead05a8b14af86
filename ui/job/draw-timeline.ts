/** The timeline's geometry and paint. It is a canvas, since it may have thousands of bars. */
import type { JobDetail, Span } from '../api.ts';
import { formatDuration } from '../parts/format.ts';
import { themeColour } from '../parts/theme.ts';

const LABEL_WIDTH = 72;
const AXIS_HEIGHT = 22;
const WORKER_GAP = 8;
const LANE_HEIGHT = { min: 3, max: 22 };
const WANTED_HEIGHT = 320;
const MIN_TICK_GAP = 84;
const TICK_STEPS_MS = [
  1, 2, 5, 10, 20, 50, 100, 200, 500, 1e3, 2e3, 5e3, 1e4, 15e3, 3e4, 6e4, 12e4, 3e5, 6e5, 18e5, 36e5,
];

export interface Geometry {
  width: number;
  height: number;
  laneHeight: number;
  laneTops: number[];
  /** The time at the right edge. */
  endMs: number;
  xOf(ms: number): number;
}

export function geometryOf({ timeline, durationMs, page, state }: JobDetail, width: number): Geometry {
  const laneHeight = Math.min(Math.max(Math.floor(WANTED_HEIGHT / timeline.length), LANE_HEIGHT.min), LANE_HEIGHT.max);
  let top = 0;
  const laneTops = timeline.map(({ worker }, index) => {
    if (index > 0) top += laneHeight + (worker === timeline[index - 1].worker ? 0 : WORKER_GAP);
    return top;
  });
  // A job that stays to serve its page would otherwise squeeze its tasks into nothing.
  const lastTaskMs = Math.max(1, ...timeline.map(({ spans }) => spans.at(-1)?.endMs ?? 0));
  const endMs = page?.isServing || (page && state === 'cancelled') ? lastTaskMs : Math.max(durationMs, lastTaskMs);
  const xOf = (ms: number): number => LABEL_WIDTH + (ms / endMs) * (width - LABEL_WIDTH);
  return { width, height: top + laneHeight + AXIS_HEIGHT, laneHeight, laneTops, endMs, xOf };
}

function drawAxis(pen: CanvasRenderingContext2D, { width, height, endMs, xOf }: Geometry): void {
  const wantedMs = (endMs * MIN_TICK_GAP) / (width - LABEL_WIDTH);
  const hourMs = TICK_STEPS_MS[TICK_STEPS_MS.length - 1];
  const stepMs = TICK_STEPS_MS.find((step) => step >= wantedMs) ?? Math.ceil(wantedMs / hourMs) * hourMs;
  const [line, text] = [themeColour('--border'), themeColour('--muted')];
  pen.textAlign = 'center';
  for (let ms = 0; xOf(ms) < width - 20; ms += stepMs) {
    pen.fillStyle = line;
    pen.fillRect(Math.round(xOf(ms)), 0, 1, height - AXIS_HEIGHT + 4);
    pen.fillStyle = text;
    pen.fillText(ms === 0 ? '0' : formatDuration(ms), xOf(ms), height - 8);
  }
}

function drawLabels(pen: CanvasRenderingContext2D, job: JobDetail, { laneTops, laneHeight, xOf }: Geometry): void {
  const [text, failed] = [themeColour('--muted'), themeColour('--failed')];
  const workers = job.timeline.map(({ worker }) => worker);
  pen.textAlign = 'left';
  for (const worker of new Set(workers)) {
    const top = laneTops[workers.indexOf(worker)];
    const bottom = laneTops[workers.lastIndexOf(worker)] + laneHeight;
    const loss = job.lostWorkers.find((lost) => lost.worker === worker);
    pen.fillStyle = loss ? failed : text;
    pen.fillText(worker, 0, (top + bottom) / 2, LABEL_WIDTH - 6);
    if (!loss) continue;
    pen.fillRect(xOf(loss.atMs), top, 2, bottom - top);
    pen.fillText('lost', xOf(loss.atMs) + 7, (top + bottom) / 2);
  }
}

export function drawTimeline(
  canvas: HTMLCanvasElement,
  job: JobDetail,
  geometry: Geometry,
  colours: Map<number, string>,
): void {
  const { width, height, laneHeight, laneTops, xOf } = geometry;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext('2d');
  if (!pen) return;
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = '11px Inter, system-ui, sans-serif';
  pen.textBaseline = 'middle';
  drawAxis(pen, geometry);
  const paints = new Map([...colours].map(([stage, colour]) => [stage, themeColour(colour)]));
  const [failed, faint] = [themeColour('--failed'), themeColour('--border')];
  const paintOf = ({ stage, state }: Span): string =>
    paints.has(stage) && state === 'failed' ? failed : (paints.get(stage) ?? faint);
  for (const [lane, { spans }] of job.timeline.entries()) {
    for (const span of spans) {
      const [left, right] = [span.startMs, span.endMs].map(
        (ms) => Math.round(xOf(ms) * devicePixelRatio) / devicePixelRatio,
      );
      const gap = right - left > 3 ? 1 : 0;
      pen.fillStyle = paintOf(span);
      pen.globalAlpha = span.state === 'running' || span.state === 'cancelled' ? 0.45 : 1;
      pen.fillRect(left, laneTops[lane], Math.max(right - left - gap, 1), laneHeight - (laneHeight > 5 ? 2 : 1));
    }
  }
  pen.globalAlpha = 1;
  drawLabels(pen, job, geometry);
}
