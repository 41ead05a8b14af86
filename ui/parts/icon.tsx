import type { JSX } from 'preact';

const CIRCLE = 'M8 1.75a6.25 6.25 0 1 0 0 12.5a6.25 6.25 0 0 0 0-12.5Z';

/** Each state has a shape of its own, so that none is told by colour alone. */
const PATHS = {
  succeeded: `${CIRCLE}M5.4 8.2l1.8 1.8l3.4-3.8`,
  failed: `${CIRCLE}M5.9 5.9l4.2 4.2M10.1 5.9l-4.2 4.2`,
  cancelled: `${CIRCLE}M5.3 8h5.4`,
  running: `${CIRCLE}M6.8 5.8v4.4L10.3 8Z`,
  waiting: `${CIRCLE}M8 4.8V8l2 1.4`,
  warning: 'M8 2.2l6.3 11.1H1.7ZM8 6.7v2.6M8 11.3v.1',
  loop: 'M13.2 7A5.3 5.3 0 0 0 3.4 5.3M3 2.5v3h3M2.8 9a5.3 5.3 0 0 0 9.8 1.7M13 13.5v-3h-3',
  light:
    'M8 5.3a2.7 2.7 0 1 0 0 5.4a2.7 2.7 0 0 0 0-5.4ZM8 1.5v1.2M8 13.3v1.2M1.5 8h1.2M13.3 8h1.2M3.4 3.4l.8.8M11.8 11.8l.8.8M3.4 12.6l.8-.8M11.8 4.2l.8-.8',
  dark: 'M13.6 9.6A6 6 0 0 1 6.4 2.4a6 6 0 1 0 7.2 7.2Z',
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): JSX.Element {
  return (
    <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
