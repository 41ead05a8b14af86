import { type GraphSource, loadGraph, type PageRankOptions, pageRank } from 'rookery';
import { builtInJob } from '../built-in-job.ts';
import { listNodes, rowsNeeded } from '../node-listing.ts';

export default builtInJob(async (ctx, options: GraphSource & PageRankOptions) => {
  const graph = await loadGraph(ctx, options);
  const chart = ctx.status.rounds('PageRank', { atMost: options.iterations });
  const { ranks, rounds } = await pageRank(graph, {
    ...options,
    onRound: ({ change }) => chart.report({ 'change in ranks': change }),
  });
  const { nodes, rank } = await ranks.top('rank', rowsNeeded(ctx));
  return { rounds, rows: await listNodes(graph, 'pagerank.csv', nodes, { rank }), skipped: graph.skipped };
});
