import { builtInJob } from '../built-in-job.ts';
import { type ChallengeFigures, type Extreme, findExtreme } from './challenges.ts';
import type { WikispeediaOptions } from './command.ts';
import { connectToNeo4j } from './neo4j/connect.ts';
import { loadIntoNeo4j } from './neo4j/load.ts';
import { readPropertyGraph } from './property-graph.ts';
import type { WikispeediaResult } from './result.ts';
import { writeGraph } from './write-graph.ts';

export default builtInJob(async (ctx, options: WikispeediaOptions): Promise<WikispeediaResult> => {
  // Side by side, so that a wrong password fails the job without a wait.
  const [graph, database] = await Promise.all([readPropertyGraph(ctx, options.dir), connectToNeo4j(options)]);

  async function figuresOf(extreme: Extreme): Promise<ChallengeFigures | null> {
    const challenge = await findExtreme(graph.challenges, extreme, options.minGames ?? 1);
    if (!challenge) return null;
    const { routes, ...figures } = challenge;
    return figures;
  }

  const [hardest, easiest] = await Promise.all([figuresOf('hardest'), figuresOf('easiest')]);
  if (ctx.settings.wantsOutput) await writeGraph(ctx.output, graph);
  if (database) await loadIntoNeo4j(ctx, graph, database).finally(() => database.close());
  return { ...graph.counts, hardest, easiest, skipped: graph.skipped };
});
