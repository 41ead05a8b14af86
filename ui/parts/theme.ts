/** Light and dark. The system decides, until the reader chooses. */
import { useEffect, useState } from 'preact/hooks';

export type Theme = 'light' | 'dark';

const SERIES_COLOURS = 8;
const STORAGE_KEY = 'rookery-theme';
const systemIsDark = matchMedia('(prefers-color-scheme: dark)');
const listeners = new Set<(theme: Theme) => void>();

/** Asking the browser makes it work out the page's styles, so answers are kept until the theme changes. */
const knownColours = new Map<string, string>();

function currentTheme(): Theme {
  const chosen = localStorage.getItem(STORAGE_KEY);
  if (chosen === 'light' || chosen === 'dark') return chosen;
  return systemIsDark.matches ? 'dark' : 'light';
}

function applyTheme(): void {
  document.documentElement.dataset.theme = currentTheme();
  knownColours.clear();
  for (const listener of listeners) listener(currentTheme());
}

export function startTheme(): void {
  applyTheme();
  systemIsDark.addEventListener('change', applyTheme);
}

export function toggleTheme(): void {
  localStorage.setItem(STORAGE_KEY, currentTheme() === 'dark' ? 'light' : 'dark');
  applyTheme();
}

/** Renders again when the theme changes, which a canvas needs. */
export function useTheme(): Theme {
  const [theme, setTheme] = useState(currentTheme);
  useEffect(() => {
    listeners.add(setTheme);
    return () => listeners.delete(setTheme);
  }, []);
  return theme;
}

/** One of eight colours that are easy to tell apart, for CSS. */
export function seriesColour(index: number): string {
  return `var(--series-${index % SERIES_COLOURS})`;
}

/** The present value of a colour such as `var(--text)`, for a canvas. Any other colour is left as it is. */
export function themeColour(colour: string): string {
  const name = /^(?:var\()?(--[\w-]+)\)?$/.exec(colour)?.[1];
  if (!name) return colour;
  const value = knownColours.get(name) || getComputedStyle(document.documentElement).getPropertyValue(name).trim();
  knownColours.set(name, value);
  return value;
}
