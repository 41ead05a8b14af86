/** The graph as CSV for `neo4j-admin database import full @neo4j-import.args`. */
import type { Challenge } from '../challenges.ts';
import type { Article } from '../property-graph.ts';
import { toStored } from './stored-challenge.ts';

type Cell = string | number | null | string[] | number[];

const USUAL_LIST_DELIMITER = ';';
/** ASCII's unit separator, for data with a semicolon in a title. */
const SPARE_LIST_DELIMITER = '\x1f';
const CHALLENGE_HEADER =
  ':START_ID,:END_ID,games:long,duration:double,pathLength:double,rating:double,' +
  'routes:string[],routeGames:long[],routeDurations:double[],:TYPE';

/** `csvLines` would put an apostrophe before a title such as `-ism`, and Neo4j would keep it. */
function cellText(cell: Cell, listDelimiter: string): string {
  if (cell === null || typeof cell === 'number') return String(cell ?? '');
  const text = typeof cell === 'string' ? cell : cell.join(listDelimiter);
  return text === '' ? '' : `"${text.replaceAll('"', '""')}"`;
}

export function importFiles(
  articles: Article[],
  links: [from: string, to: string[]][],
  challenges: Challenge[],
): [name: string, content: string][] {
  const texts = articles.flatMap(({ name, categories }) => [name, ...categories]);
  const hasSemicolons = texts.some((text) => text.includes(USUAL_LIST_DELIMITER));
  const listDelimiter = hasSemicolons ? SPARE_LIST_DELIMITER : USUAL_LIST_DELIMITER;
  const table = (header: string, rows: Cell[][]): string =>
    [header, ...rows.map((row) => row.map((cell) => cellText(cell, listDelimiter)).join()), ''].join('\n');

  const articleRows = articles.map(({ name, categories }) => [name, categories, 'Article']);
  const linkRows = links.flatMap(([from, targets]) => targets.map((to) => [from, to, 'HYPERLINK']));
  const challengeRows = challenges.map(toStored).map((stored) => {
    const { from, to, games, duration, pathLength, rating, routes, routeGames, routeDurations } = stored;
    return [from, to, games, duration, pathLength, rating, routes, routeGames, routeDurations, 'CHALLENGE'];
  });
  const options = [
    '--nodes=neo4j-articles.csv',
    '--relationships=neo4j-hyperlinks.csv',
    '--relationships=neo4j-challenges.csv',
    ...(hasSemicolons ? ['--array-delimiter=U+001F'] : []),
    `--multiline-fields=${texts.some((text) => /[\r\n]/.test(text))}`,
  ];
  return [
    ['neo4j-articles.csv', table('name:ID,categories:string[],:LABEL', articleRows)],
    ['neo4j-hyperlinks.csv', table(':START_ID,:END_ID,:TYPE', linkRows)],
    ['neo4j-challenges.csv', table(CHALLENGE_HEADER, challengeRows)],
    ['neo4j-import.args', `${options.join('\n')}\n`],
  ];
}
