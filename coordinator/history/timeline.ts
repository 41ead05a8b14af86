import type { Lane, Span } from '../../core/status-api.ts';

/** About as many as a screen can tell apart. Beyond it, short neighbours are merged. */
export const MAX_SPANS = 2_000;

/** Which task ran when, on which slot of which worker, in bounded memory. */
export class Timeline {
  private readonly lanesByWorker = new Map<string, Lane[]>();
  private spans = 0;
  private spanLimit = MAX_SPANS;
  /** Neighbours that together last no longer than this are one span. It only grows. */
  private resolutionMs = 0;

  /** Puts a running task in a free lane. The lane is what ends it. */
  begin(worker: string, stage: number, partition: number, nowMs: number): Lane {
    const lanes = this.lanesByWorker.get(worker) ?? [];
    this.lanesByWorker.set(worker, lanes);
    let lane = lanes.find(({ spans }) => spans.at(-1)?.state !== 'running');
    if (!lane) {
      lane = { worker, spans: [] };
      lanes.push(lane);
    }
    lane.spans.push({ stage, partition, startMs: nowMs, endMs: nowMs, tasks: 1, state: 'running' });
    return lane;
  }

  end(lane: Lane, state: Span['state'], nowMs: number): void {
    const span = lane.spans[lane.spans.length - 1];
    span.endMs = nowMs;
    span.state = state;
    if (++this.spans > this.spanLimit) this.coarsen(nowMs);
  }

  view(nowMs: number): Lane[] {
    return this.lanes().map(({ worker, spans }) => ({
      worker,
      spans: spans.map((span) => (span.state === 'running' ? { ...span, endMs: nowMs } : span)),
    }));
  }

  private lanes(): Lane[] {
    return [...this.lanesByWorker.values()].flat();
  }

  private coarsen(nowMs: number): void {
    const lanes = this.lanes();
    for (;;) {
      for (const lane of lanes) lane.spans = merged(lane.spans, this.resolutionMs);
      this.spans = lanes.reduce((count, { spans }) => count + spans.length, 0);
      if (this.spans <= MAX_SPANS * 0.75 || this.resolutionMs > nowMs) break;
      this.resolutionMs = Math.max(this.resolutionMs * 1.5, 1);
    }
    // A cluster may have more slots than the limit has spans.
    this.spanLimit = Math.max(MAX_SPANS, this.spans * 1.25);
  }
}

function merged(spans: Span[], resolutionMs: number): Span[] {
  const kept: Span[] = [];
  for (const span of spans) {
    const last = kept.at(-1);
    if (!last || span.state === 'running' || span.endMs - last.startMs > resolutionMs) {
      kept.push(span);
      continue;
    }
    if (span.endMs - span.startMs > last.endMs - last.startMs) last.stage = span.stage;
    if (span.state === 'failed') last.state = 'failed';
    last.endMs = span.endMs;
    last.tasks += span.tasks;
  }
  return kept;
}
