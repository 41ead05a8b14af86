import type { JSX } from 'preact';
import type { Polled } from '../polling.ts';
import { Empty } from './card.tsx';
import { Icon, type IconName } from './icon.tsx';

export function Badge({ state, label = state }: { state: IconName; label?: string }): JSX.Element {
  return (
    <span class={`badge ${state}`}>
      <Icon name={state} />
      {label}
    </span>
  );
}

export function ProgressBar({ fraction, colour }: { fraction: number; colour?: string }): JSX.Element {
  const percent = Math.floor(Math.min(fraction || 0, 1) * 100);
  return (
    <div class="bar" role="progressbar" aria-label="Progress" aria-valuenow={percent}>
      <div style={{ width: `${percent}%`, background: colour }} />
    </div>
  );
}

/** What stands in for data that has not come. */
export function Pending({ refusal, lostAt, what }: Polled<unknown> & { what: string }): JSX.Element {
  if (refusal) return <Empty title={`Cannot show ${what}`}>{refusal}</Empty>;
  if (lostAt) return <Empty title={`Cannot load ${what}`}>The coordinator does not answer. Trying again.</Empty>;
  return <Empty title={`Loading ${what}…`} />;
}
