/** Ranks pages by the Canberra distance between their day so far and their baseline. */
import { type Context, InputError } from 'rookery';
import { BestRows } from '../../algorithms/streams/best-rows.ts';
import { groupByKey, type KeyGroups } from '../../algorithms/streams/panes/key-groups.ts';
import { type HourlyInput, readViews } from '../baseline/hourly-views.ts';
import { dayOf, describeHour, HOURS_PER_DAY, hourOfDay } from '../baseline/hours.ts';
import { type Baseline, layoutOf, readSums } from '../baseline/store.ts';
import { splitPageKey } from '../pageviews/parser.ts';
import type { Anomaly } from './options.ts';

export interface ScoredDay {
  day: string;
  /** The hours of the day that `current` and `expected` are about. */
  hours: number[];
  /** How many pages have enough views. */
  pages: number;
  skipped: number;
  rows: Anomaly[];
}

export interface ScoreOptions {
  minViews: number;
  limit: number;
}

interface Scoring extends ScoreOptions {
  hours: number[];
  /** For each hour of the day, how many files its sums are over. */
  fileCounts: number[];
}

/** Today's rows have the panes after the baseline's. */
const TODAY = HOURS_PER_DAY;
/** Means are rounded, so a total that is exactly at the limit may add up to a little less. */
const ROUNDING = 1e-9;

function byFallingDistance(a: Anomaly, b: Anomaly): number {
  if (a.distance !== b.distance) return b.distance - a.distance;
  return `${a.project} ${a.title}` < `${b.project} ${b.title}` ? -1 : 1;
}

function scorePages(partition: Iterable<KeyGroups>, scoring: Scoring): { pages: number; rows: Anomaly[] } {
  const { hours, fileCounts, minViews } = scoring;
  const best = new BestRows(scoring.limit, byFallingDistance);
  const views = new Float64Array(TODAY + HOURS_PER_DAY);
  const addViews = (pane: number, value: number): void => {
    views[pane] += value;
  };
  let pages = 0;
  for (const groups of partition) {
    for (let page = 0; page < groups.size; page++) {
      // Sums are at least as large as means, so this spares most pages the rest.
      if (groups.total(page) < minViews) continue;
      views.fill(0);
      groups.forEachPane(page, addViews);
      let [total, distance] = [0, 0];
      for (const hour of hours) {
        const current = views[TODAY + hour];
        const expected = views[hour] / fileCounts[hour];
        total += current + expected;
        if (current !== expected) distance += Math.abs(current - expected) / (current + expected);
      }
      if (total < minViews - ROUNDING) continue;
      pages++;
      if (distance < (best.threshold?.distance ?? 0)) continue;
      const current = hours.map((hour) => views[TODAY + hour]);
      const expected = hours.map((hour) => views[hour] / fileCounts[hour]);
      best.offer({ ...splitPageKey(groups.key(page)), distance, current, expected });
    }
  }
  return { pages, rows: best.best() };
}

export async function scoreDay(
  ctx: Context,
  baseline: Baseline,
  { files, read }: HourlyInput,
  options: ScoreOptions,
): Promise<ScoredDay> {
  const day = dayOf(files[0].hour);
  const stray = files.find(({ hour }) => dayOf(hour) !== day);
  if (stray) {
    throw new InputError(
      `The files must be of one UTC day, but ${files[0].name} is of ${day} and ${stray.name} of ${dayOf(stray.hour)}. ` +
        'A name gives the end of its hour, so a day runs from -010000 to -000000 of the next.',
    );
  }
  const fileCounts: number[] = new Array(HOURS_PER_DAY).fill(0);
  for (const hour of baseline.hours) fileCounts[hourOfDay(hour)]++;
  const unknown = files.filter(({ hour }) => fileCounts[hourOfDay(hour)] === 0);
  if (unknown.length > 0) {
    const list = unknown.map(({ name, hour }) => `${describeHour(hour)} (${name})`).join(', ');
    throw new InputError(`There is no baseline for ${list}. Add that hour of another day with the baseline job.`);
  }

  const hours = files.map(({ hour }) => hourOfDay(hour));
  const layout = layoutOf(baseline);
  const scoring = { ...options, hours, fileCounts };
  const today = readViews(ctx, read(files), layout.partitions, TODAY);
  const parts = await today.blocks
    .mapPartitions(async (blocks, { connectors, partition }) => {
      const sums = await readSums(connectors, layout, hours, partition);
      return [scorePages(groupByKey([...sums, ...blocks]), scoring)];
    })
    .collect();
  const rows = parts.flatMap((part) => part.rows).sort(byFallingDistance);
  const pages = parts.reduce((total, part) => total + part.pages, 0);
  return { day, hours, pages, skipped: await today.skipped(), rows: rows.slice(0, options.limit) };
}
