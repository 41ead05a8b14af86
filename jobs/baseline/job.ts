import { builtInJob } from '../built-in-job.ts';
import { findHourlyFiles } from './hourly-views.ts';
import { addToBaseline } from './store.ts';

export default builtInJob(async (ctx, { files, store }: { files: string[]; store: string }) => {
  const folder = ctx.locate(store);
  const { pages, hours, added, skipped } = await addToBaseline(ctx, folder, await findHourlyFiles(ctx, files));
  return { pages, hours: hours.length, added, skipped };
});
