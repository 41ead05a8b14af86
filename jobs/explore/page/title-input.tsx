/** A box for a title, which offers the best-linked titles that start with what has been typed. */
import type { JSX } from 'preact';
import { useEffect, useId, useState } from 'preact/hooks';
import type { PageProps } from 'rookery/page';
import { spaced } from './drawing.ts';

export type Query = PageProps<unknown>['query'];

interface Props {
  label: string;
  value: string;
  query: Query;
  onType(text: string): void;
  onChoose(title: string): void;
}

/** A pause this long in the typing sends a query. */
const PAUSE_MS = 60;
const NONE = -1;

export function TitleInput({ label, value, query, onType, onChoose }: Props): JSX.Element {
  const id = useId();
  const [isOpen, setOpen] = useState(false);
  const [titles, setTitles] = useState<string[]>([]);
  const [active, setActive] = useState(NONE);

  useEffect(() => {
    let isLatest = true;
    const complete = async (): Promise<void> => {
      const found = await query<string[]>('complete', { prefix: value }).catch(() => []);
      if (isLatest) setTitles(found);
    };
    const timer = isOpen ? setTimeout(complete, PAUSE_MS) : undefined;
    setActive(NONE);
    if (!isOpen) setTitles([]);
    return () => {
      isLatest = false;
      clearTimeout(timer);
    };
  }, [value, isOpen, query]);

  function choose(event: Event, title: string): void {
    event.preventDefault();
    setOpen(false);
    onChoose(title);
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (event.key === 'ArrowDown' || event.key === 'ArrowUp') {
      event.preventDefault();
      setOpen(true);
      setActive(event.key === 'ArrowDown' ? Math.min(active + 1, titles.length - 1) : Math.max(active - 1, NONE));
    } else if (event.key === 'Enter' && titles[active] !== undefined) choose(event, titles[active]);
    else if (event.key === 'Enter' || event.key === 'Escape') setOpen(false);
  }

  const isListed = isOpen && titles.length > 0;
  return (
    <div class="explorer-title">
      <input
        role="combobox"
        aria-label={label}
        aria-controls={id}
        aria-expanded={isListed}
        aria-activedescendant={active === NONE ? undefined : `${id}-${active}`}
        placeholder={label}
        autocomplete="off"
        spellcheck={false}
        value={value}
        onInput={(event) => {
          setOpen(true);
          onType(event.currentTarget.value);
        }}
        onClick={() => setOpen(true)}
        onBlur={() => setOpen(false)}
        onKeyDown={onKeyDown}
      />
      <div id={id} role="listbox" hidden={!isListed}>
        {titles.map((title, index) => (
          <div
            key={title}
            id={`${id}-${index}`}
            role="option"
            tabIndex={-1}
            aria-selected={index === active}
            onMouseDown={(event) => choose(event, title)}
          >
            {spaced(title)}
          </div>
        ))}
      </div>
    </div>
  );
}
