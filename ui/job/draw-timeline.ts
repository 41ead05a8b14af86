/** The timeline's geometry and paint. It is a canvas, since it may have thousands of bars. */
import type { JobDetail, Span } from '../api.ts';
import { formatDuration } from '../parts/format.ts';
import { themeColour } from '../parts/theme.ts';

const LABEL_WIDTH = 72;
const AXIS_HEIGHT = 22;
const WORKER_GAP = 8;
const LANE_HEIGHT = { min: 3, max: 22 };
const WANTED_HEIGHT = 320;
const MIN_TICK_GAP = 64;
const TICK_STEPS_MS = [
  1, 2, 5, 10, 20, 50, 100, 200, 500, 1e3, 2e3, 5e3, 1e4, 15e3, 3e4, 6e4, 12e4, 3e5, 6e5, 18e5, 36e5,
];

export interface Geometry {
  width: number;
  height: number;
  laneHeight: number;
  laneTops: number[];
  /** The times at the edges. */
  startMs: number;
  endMs: number;
  xOf(ms: number): number;
}

/** The whole job, or else the time of some of its stages. One that stays to serve a page is cut at its last task. */
function rangeOf(job: JobDetail, stages: Map<number, unknown>): { startMs: number; endMs: number } {
  const isWhole = stages.size === job.stages.length;
  const spans = job.timeline.flatMap((lane) => lane.spans).filter(({ stage }) => stages.has(stage));
  if (spans.length === 0 || (isWhole && !job.page?.queries.length)) return { startMs: 0, endMs: job.durationMs };
  const startMs = isWhole ? 0 : Math.min(...spans.map((span) => span.startMs));
  return { startMs, endMs: Math.max(startMs + 1, ...spans.map((span) => span.endMs)) };
}

export function geometryOf(job: JobDetail, stages: Map<number, unknown>, width: number): Geometry {
  const { timeline } = job;
  const laneHeight = Math.min(Math.max(Math.floor(WANTED_HEIGHT / timeline.length), LANE_HEIGHT.min), LANE_HEIGHT.max);
  let top = 0;
  const laneTops = timeline.map(({ worker }, index) => {
    if (index > 0) top += laneHeight + (worker === timeline[index - 1].worker ? 0 : WORKER_GAP);
    return top;
  });
  const { startMs, endMs } = rangeOf(job, stages);
  const xOf = (ms: number): number =>
    LABEL_WIDTH + Math.min(Math.max((ms - startMs) / (endMs - startMs), 0), 1) * (width - LABEL_WIDTH);
  return { width, height: top + laneHeight + AXIS_HEIGHT, laneHeight, laneTops, startMs, endMs, xOf };
}

function drawAxis(pen: CanvasRenderingContext2D, { width, height, startMs, endMs, xOf }: Geometry): void {
  const wantedMs = ((endMs - startMs) * MIN_TICK_GAP) / Math.max(width - LABEL_WIDTH, 1);
  const hourMs = TICK_STEPS_MS[TICK_STEPS_MS.length - 1];
  const stepMs = TICK_STEPS_MS.find((step) => step >= wantedMs) ?? Math.ceil(wantedMs / hourMs) * hourMs;
  const [line, text] = [themeColour('--border'), themeColour('--muted')];
  pen.textAlign = 'center';
  for (let ms = 0; xOf(startMs + ms) < width - 20; ms += stepMs) {
    pen.fillStyle = line;
    pen.fillRect(Math.round(xOf(startMs + ms)), 0, 1, height - AXIS_HEIGHT + 4);
    pen.fillStyle = text;
    pen.fillText(ms === 0 ? '0' : formatDuration(ms), xOf(startMs + ms), height - 8);
  }
}

function drawLabels(pen: CanvasRenderingContext2D, job: JobDetail, geometry: Geometry): void {
  const { laneTops, laneHeight, startMs, endMs, xOf } = geometry;
  const [text, failed] = [themeColour('--muted'), themeColour('--failed')];
  const workers = job.timeline.map(({ worker }) => worker);
  pen.textAlign = 'left';
  for (const worker of new Set(workers)) {
    const top = laneTops[workers.indexOf(worker)];
    const bottom = laneTops[workers.lastIndexOf(worker)] + laneHeight;
    const loss = job.lostWorkers.find((lost) => lost.worker === worker);
    pen.fillStyle = loss ? failed : text;
    pen.fillText(worker, 0, (top + bottom) / 2, LABEL_WIDTH - 6);
    if (!loss || loss.atMs < startMs || loss.atMs > endMs) continue;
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
  const snap = (ms: number): number => Math.round(xOf(ms) * devicePixelRatio) / devicePixelRatio;
  for (const [lane, { spans }] of job.timeline.entries()) {
    for (const span of spans) {
      if (span.endMs < geometry.startMs || span.startMs > geometry.endMs) continue;
      const [left, right] = [snap(span.startMs), snap(span.endMs)];
      const gap = right - left > 3 ? 1 : 0;
      pen.fillStyle = paintOf(span);
      pen.globalAlpha = span.state === 'running' || span.state === 'cancelled' ? 0.45 : 1;
      pen.fillRect(left, laneTops[lane], Math.max(right - left - gap, 1), laneHeight - (laneHeight > 5 ? 2 : 1));
    }
  }
  pen.globalAlpha = 1;
  drawLabels(pen, job, geometry);
}
