/** A challenge as the properties of a relationship. These cannot nest, so its routes are three lists. */
import type { Challenge } from '../challenges.ts';
import { stepsFromText, stepsToText } from '../steps.ts';

export interface StoredChallenge extends Omit<Challenge, 'routes'> {
  routes: string[];
  routeGames: number[];
  routeDurations: number[];
}

export function toStored({ routes, ...figures }: Challenge): StoredChallenge {
  return {
    ...figures,
    routes: routes.map(({ steps }) => stepsToText(steps)),
    routeGames: routes.map(({ games }) => games),
    routeDurations: routes.map(({ duration }) => duration),
  };
}

export function fromStored(stored: StoredChallenge): Challenge {
  const { from, to, games, duration, pathLength, rating, routes = [], routeGames, routeDurations } = stored;
  return {
    from,
    to,
    games,
    duration,
    pathLength,
    rating: rating ?? null,
    routes: routes.map((text, index) => ({
      steps: stepsFromText(text),
      games: routeGames[index],
      duration: routeDurations[index],
    })),
  };
}
