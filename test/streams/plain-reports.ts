/** The trending job by brute force, and ways to compare its runs. */

/** `events` are `[title, seconds]`. */
export function plainReports(events, { top = 20, buckets = 6, bucketMinutes = 10 } = {}) {
  const minutes = events.map(([, time]) => Math.floor(time / 60));
  const width = buckets * bucketMinutes;
  const reports = [];
  const last = minutes.reduce((a, b) => Math.max(a, b), -Infinity);
  for (let end = minutes.reduce((a, b) => Math.min(a, b), Infinity) + width; end <= last + 1; end++) {
    const pages = new Map();
    for (const [index, [title]] of events.entries()) {
      if (minutes[index] < end - width || minutes[index] >= end) continue;
      if (!pages.has(title)) pages.set(title, new Array(buckets).fill(0));
      pages.get(title)[Math.floor((minutes[index] - (end - width)) / bucketMinutes)]++;
    }
    const rise = ({ counts }) => counts.at(-1) - counts[0];
    const total = ({ counts }) => counts.reduce((a, b) => a + b);
    const rows = [...pages]
      .map(([title, counts]) => ({ title, counts }))
      .filter(({ counts }) => counts.every((count, index) => index === 0 || count >= counts[index - 1]))
      .sort((a, b) => rise(b) - rise(a) || total(b) - total(a) || (a.title < b.title ? -1 : 1));
    reports.push({ at: end * 60, rows: rows.slice(0, top) });
  }
  return reports;
}

export const linesOf = (events) => events.map(([title, time]) => `${title}\t10.0.0.1\t${time}\n`).join('');

export const eventsOf = (lines) =>
  lines.map((line) => line.split('\t')).map(([title, , time]) => [title, Number(time)]);

/** The whole lines that a run has printed. */
export const reportsIn = (stdout) =>
  stdout
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));

/** A restart repeats the reports since its checkpoint. Only an exact repeat is dropped. */
export const withoutRepeats = (reports) =>
  [...new Set(reports.map((each) => JSON.stringify(each)))].map((each) => JSON.parse(each));
