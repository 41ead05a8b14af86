import type { ComponentChildren, JSX } from 'preact';

export interface Fact {
  label: string;
  value: ComponentChildren;
  note?: ComponentChildren;
}

/** A row of headline figures. */
export function Facts({ facts }: { facts: Fact[] }): JSX.Element {
  return (
    <dl class="facts">
      {facts.map(({ label, value, note }) => (
        <div key={label}>
          <dt>{label}</dt>
          <dd>
            {value} {note && <small>{note}</small>}
          </dd>
        </div>
      ))}
    </dl>
  );
}
