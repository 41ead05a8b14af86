/** The files of `--out`: a table of challenges for people, and the whole graph for `neo4j-admin`. */
import { csvLines, type JobOutput } from 'rookery';
import { compareText } from './challenges.ts';
import { importFiles } from './neo4j/import-files.ts';
import type { PropertyGraph } from './property-graph.ts';

const CHALLENGE_COLUMNS = ['from', 'to', 'games', 'duration', 'pathLength', 'rating'] as const;

export async function writeGraph(output: JobOutput, graph: PropertyGraph): Promise<void> {
  const [articles, links, challenges] = await Promise.all([
    graph.articles.collect(),
    graph.links.collect(),
    graph.challenges.collect(),
  ]);
  articles.sort((a, b) => compareText(a.name, b.name));
  links.sort(([a], [b]) => compareText(a, b));
  challenges.sort((a, b) => compareText(a.from, b.from) || compareText(a.to, b.to));

  const rows = challenges.map((challenge) => CHALLENGE_COLUMNS.map((column) => challenge[column]));
  await output.write('challenges.csv', csvLines([...CHALLENGE_COLUMNS], rows));
  for (const [name, content] of importFiles(articles, links, challenges)) await output.write(name, content);
}
