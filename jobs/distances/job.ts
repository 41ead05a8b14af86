import { distances, type GraphSource, loadGraph } from 'rookery';
import { builtInJob } from '../built-in-job.ts';
import { listNodes } from '../node-listing.ts';
import { chartFrontier } from '../search-rounds.ts';

export default builtInJob(async (ctx, options: GraphSource & { from: string }) => {
  const graph = await loadGraph(ctx, options);
  const [from] = await graph.nodesNamed([options.from]);
  const levels = await distances(graph, from, { onRound: chartFrontier(ctx) });

  const reached = levels.reduce((count, level) => count + level.length, 0);
  const [nodes, distance] = [new Uint32Array(reached), new Uint32Array(reached)];
  let start = 0;
  for (const [depth, level] of levels.entries()) {
    nodes.set(level, start);
    distance.fill(depth, start, start + level.length);
    start += level.length;
  }
  return { reached, rows: await listNodes(graph, 'distances.csv', nodes, { distance }), skipped: graph.skipped };
});
