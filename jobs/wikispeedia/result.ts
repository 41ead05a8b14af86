import type { ChallengeFigures } from './challenges.ts';
import type { GraphCounts } from './property-graph.ts';

export interface WikispeediaResult extends GraphCounts {
  /** `null` where no challenge has the rating and enough games. */
  hardest: ChallengeFigures | null;
  easiest: ChallengeFigures | null;
  skipped: number;
}

/** Such as `1 game` or `1,250.5 entries`. */
export function counted(count: number | bigint, noun: string, nouns = `${noun}s`): string {
  return `${count.toLocaleString('en', { maximumFractionDigits: 2 })} ${Number(count) === 1 ? noun : nouns}`;
}

export function describeChallenge({ from, to, games, duration, pathLength, rating }: ChallengeFigures): string {
  const means = `${counted(duration, 's', 's')}, path length ${Number(pathLength.toFixed(2))}, rating ${rating}`;
  return `${from} → ${to} (${counted(games, 'game')}; ${games > 1 ? 'on average ' : ''}${means})`;
}

export function describeCounts({ articles, links, challenges }: GraphCounts): string {
  return `${counted(articles, 'article')}, ${counted(links, 'link')} and ${counted(challenges, 'challenge')}`;
}

export function formatSummary({ hardest, easiest, ...counts }: WikispeediaResult): string {
  return [
    describeCounts(counts),
    `Hardest: ${hardest ? describeChallenge(hardest) : 'none, since no challenge with enough games has a mean rating of 5'}`,
    `Easiest: ${easiest ? describeChallenge(easiest) : 'none, since no challenge with enough games has a mean rating of 1'}`,
  ].join('\n');
}
