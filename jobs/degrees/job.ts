import { degrees, type GraphSource, loadGraph } from 'rookery';
import { builtInJob } from '../built-in-job.ts';
import { listNodes, rowsNeeded } from '../node-listing.ts';

export default builtInJob(async (ctx, source: GraphSource) => {
  const graph = await loadGraph(ctx, source);
  const { nodes, ...columns } = await degrees(graph).top('in', rowsNeeded(ctx));
  const rows = await listNodes(graph, 'degrees.csv', nodes, columns);
  return { nodes: await graph.nodeCount(), edges: graph.edges, rows, skipped: graph.skipped };
});
