import { defineJob } from 'rookery';

/** Reads a small file and shuffles its lines, as `warmUp` in bench/spark/Peer.scala does. */
export default defineJob(async (ctx, [file]) => {
  const lines = ctx.textFile(file).map((line) => [line, 1] as const);
  await lines.reduceByKey((a, b) => a + b).collect();
});
