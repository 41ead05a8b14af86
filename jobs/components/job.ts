import { components, type GraphSource, loadGraph } from 'rookery';
import { topPositions } from '../../algorithms/graph/node-table.ts';
import { builtInJob } from '../built-in-job.ts';
import { listNodes, rowsNeeded } from '../node-listing.ts';

export default builtInJob(async (ctx, source: GraphSource) => {
  const graph = await loadGraph(ctx, source);
  const { count, sizes } = await components(graph);
  const leaders = topPositions(sizes, Math.min(rowsNeeded(ctx), count));
  const rows = await listNodes(graph, 'components.csv', leaders, { size: leaders.map((leader) => sizes[leader]) });
  return { count, rows, skipped: graph.skipped };
});
