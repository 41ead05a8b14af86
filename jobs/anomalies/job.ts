import { csvLines, InputError, rowLimit } from 'rookery';
import { findHourlyFiles } from '../baseline/hourly-views.ts';
import { openBaseline } from '../baseline/store.ts';
import { builtInJob } from '../built-in-job.ts';
import { DEFAULT_ANOMALIES } from './options.ts';
import { type ScoredDay, scoreDay } from './score.ts';

interface Options {
  files: string[];
  store: string;
  minViews: number;
}

function csvOf({ hours, rows }: ScoredDay): Iterable<string> {
  const byHour = ['current', 'expected'].flatMap((column) => hours.map((hour) => `${column}${hour}`));
  return csvLines(
    ['project', 'title', 'distance', ...byHour],
    rows.map(({ project, title, distance, current, expected }) => [project, title, distance, ...current, ...expected]),
  );
}

export default builtInJob(async (ctx, { files, store, minViews }: Options) => {
  const baseline = await openBaseline(ctx, ctx.locate(store));
  if (!baseline)
    throw new InputError(`${store} holds no baseline. Make one: rookery submit baseline FILE... --store DIR`);
  const { wantsOutput, top = DEFAULT_ANOMALIES } = ctx.settings;
  const shown = rowLimit({ top });
  const limit = wantsOutput ? Number.POSITIVE_INFINITY : shown;
  const scored = await scoreDay(ctx, baseline, await findHourlyFiles(ctx, files), { minViews, limit });
  if (wantsOutput) await ctx.output.write('anomalies.csv', csvOf(scored));
  return { ...scored, rows: scored.rows.slice(0, shown) };
});
