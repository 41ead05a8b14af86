/** Work for the status page to show: K-Means over synthetic points, or a given number of empty tasks. */
import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Context, defineJob, kMeans, type PointBlock, seededRandom, sharedCopy } from 'rookery';

const BLOCKS = 16;
const BLOCK_POINTS = 1_000_000;
const K = 15;
const ROUNDS = 100;

function randomBlock(seed: number): PointBlock {
  const random = seededRandom(seed);
  return { columns: [0, 1].map(() => sharedCopy(new Float32Array(BLOCK_POINTS).map(random))) };
}

function clusterPoints(ctx: Context): Promise<unknown> {
  const random = seededRandom(BLOCKS);
  const initialCentres = Array.from({ length: K }, () => [random(), random()]);
  return kMeans(ctx, ctx.range(BLOCKS).map(randomBlock), { initialCentres, iterations: ROUNDS });
}

/** The work and its clock start when the file `gate` appears, by when the page is open. */
export default defineJob(async (ctx, [gate, tasks]) => {
  while (!existsSync(gate)) await sleep(20);
  const start = performance.now();
  const answer = await (tasks ? ctx.range(0, Number(tasks), 1, Number(tasks)).count() : clusterPoints(ctx));
  return { seconds: (performance.now() - start) / 1000, answer };
});
