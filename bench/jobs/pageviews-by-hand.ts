/** The `pageviews` job as a user would first write it. */
import { defineJob } from 'rookery';

export default defineJob(async (ctx, [folder]) => {
  const top = await ctx
    .textFile(folder)
    .map((line) => line.split(' '))
    .map(([project, title, views]) => [`${project} ${title}`, Number(views)] as const)
    .reduceByKey((a, b) => a + b)
    .takeOrdered(20, (a, b) => b[1] - a[1] || (a[0] < b[0] ? -1 : 1));
  const rows = top.map(([key, views]) => ({ project: key.split(' ')[0], title: key.split(' ')[1], views }));
  return { rows };
});
