import type { Context } from 'rookery';

/** A listener that charts the frontier of a search on the status page. */
export function chartFrontier(ctx: Context): (round: { frontier: number }) => void {
  const rounds = ctx.status.rounds('Breadth-first search');
  return ({ frontier }) => rounds.report({ 'frontier size': frontier });
}
