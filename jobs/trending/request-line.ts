/** Every form of request line. The kernel in parser.as.ts is a short cut for the plainest. */
import type { StreamEvent } from 'rookery';

export const REQUEST_ROW =
  'a title, an address and Unix seconds with tabs between them, or JSON with "title" and "timestamp"';

/** A larger number is a time in milliseconds. */
const MAX_SECONDS = 1e11;
const MAX_TITLE_BYTES = 4096;
const SECONDS = /^-?\d+(\.\d+)?$/;
const ISO_TIME = /^\d{4}-\d\d-\d\dT[\d:.]+(Z|[+-]\d\d:?\d\d)$/;
/** The lines of server-sent events other than their data. */
const FEED_FRAMING = /^(:|event:|id:|retry:)/;
const ROWS = ['\t', ';', ','].map(
  (mark) => new RegExp(`^(.+)${mark}[^${mark}]*${mark}\\s*"?([^${mark}]+?)"?\\s*$`, 's'),
);
const HEADER = /^(time|timestamp|seconds|unix[ _]?(time|seconds)|ts)$/i;

function requestOf(title: unknown, timestamp: unknown): StreamEvent | undefined {
  const text = String(timestamp);
  const time = SECONDS.test(text) ? Number(text) : ISO_TIME.test(text) ? Date.parse(text) / 1000 : Number.NaN;
  if (typeof title !== 'string' || title === '' || Buffer.byteLength(title) > MAX_TITLE_BYTES) return undefined;
  return Math.abs(time) < MAX_SECONDS ? { key: title.replace(/[ \n]/g, '_'), time } : undefined;
}

function jsonRequest(json: string, wiki: string | undefined): StreamEvent | null | undefined {
  try {
    const event = JSON.parse(json);
    // Wikimedia sends these to show that the feed is alive.
    if (event.meta?.domain === 'canary') return null;
    const request = requestOf(event.title, event.timestamp);
    return request && wiki !== undefined && event.wiki !== wiki ? null : request;
  } catch {
    return undefined;
  }
}

/** Null for a line that is in order but is no request, and undefined for a malformed one. */
export function parseRequestLine(line: string, wiki?: string): StreamEvent | null | undefined {
  if (line.trim() === '') return null;
  if (/^(data:)?\s*\{\s*"/.test(line)) return jsonRequest(line.replace(/^data:/, ''), wiki);
  if (FEED_FRAMING.test(line) && !line.includes('\t')) return null;
  if (line.length > 2 * MAX_TITLE_BYTES) return undefined;
  for (const row of ROWS) {
    const [, written, seconds] = row.exec(line) ?? [];
    if (written === undefined) continue;
    if (HEADER.test(seconds)) return null;
    if (written.includes('\t')) return undefined;
    // Titles may be in quotes of their own, so only a table with commas or semicolons has its quotes taken off.
    const isQuoted = row !== ROWS[0] && /^".*"$/.test(written);
    return requestOf(isQuoted ? written.slice(1, -1).replaceAll('""', '"') : written, seconds);
  }
  return undefined;
}
