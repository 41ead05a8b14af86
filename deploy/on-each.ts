import { isRookeryError, messageOf, RookeryError } from '../core/errors.ts';
import type { Machine } from './providers/provider.ts';

const SHOWN_FAILURES = 5;

/** Acts on all machines at once and lets each finish. Failures come as one error, labelled by host. */
export async function onEach<Item extends { machine: Machine } | Machine, Result>(
  items: Item[],
  act: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const outcomes = await Promise.allSettled(items.map(act));
  const hostsByCause = new Map<string, string[]>();
  const results: Result[] = [];
  for (const [index, outcome] of outcomes.entries()) {
    const item: { machine: Machine } | Machine = items[index];
    if (outcome.status === 'fulfilled') results.push(outcome.value);
    else if (!isRookeryError(outcome.reason)) throw outcome.reason;
    else {
      const cause = messageOf(outcome.reason);
      hostsByCause.set(cause, [...(hostsByCause.get(cause) ?? []), ('machine' in item ? item.machine : item).host]);
    }
  }
  if (hostsByCause.size === 0) return results;
  const lines = [...hostsByCause].map(([cause, hosts]) =>
    hosts.length === 1 && cause.split('\n')[0].includes(hosts[0]) ? cause : `${hosts.join(', ')}: ${cause}`,
  );
  const more = lines.length > SHOWN_FAILURES ? [`There were ${lines.length - SHOWN_FAILURES} more failures.`] : [];
  throw new RookeryError([...lines.slice(0, SHOWN_FAILURES), ...more].join('\n'));
}
