/** Keeps what a view shows up to date. One beat drives every request, so that a view is painted once a beat. */
import { useEffect, useState } from 'preact/hooks';
import { fetchText, Refusal } from './api.ts';

export interface Polled<T> {
  /** The latest answer. It stays while the coordinator cannot be reached. */
  data?: T;
  refusal?: string;
  /** When the coordinator stopped answering. */
  lostAt?: number;
}

interface PollOptions<T> {
  parse?(text: string): T;
  /** Polling stops at an answer that cannot change. */
  isFinal?(data: T): boolean;
  /** Asks on every nth beat. */
  everyBeats?: number;
}

const BEAT_MS = 1_000;
/** A tunnel that has died may hang, where a stopped server refuses at once. */
const TIMEOUT_MS = 10_000;

const pollers = new Set<(beat: number) => void>();
let beats = 0;

function beat(): void {
  if (document.hidden) return;
  beats++;
  for (const poll of pollers) poll(beats);
}
setInterval(beat, BEAT_MS);
document.addEventListener('visibilitychange', beat);

/** `url` is a function where each request depends on the answers so far. */
export function usePolled<T>(url: string | (() => string), options: PollOptions<T> = {}): Polled<T> {
  const { parse = JSON.parse, isFinal, everyBeats = 1 } = options;
  const [state, setState] = useState<Polled<T>>({});
  useEffect(() => {
    let isBusy = false;
    let isWanted = true;
    let lastText: string | undefined;
    async function ask(): Promise<void> {
      const text = await fetchText(typeof url === 'string' ? url : url(), AbortSignal.timeout(TIMEOUT_MS));
      if (!isWanted || text === lastText) return;
      lastText = text;
      const data: T = parse(text);
      setState({ data });
      if (isFinal?.(data)) pollers.delete(poll);
    }
    function fail(error: unknown): void {
      lastText = undefined;
      if (!isWanted) return;
      if (error instanceof Refusal) setState({ refusal: error.message });
      else setState((before) => (before.lostAt ? before : { data: before.data, lostAt: Date.now() }));
    }
    async function poll(count: number): Promise<void> {
      if (isBusy || (count % everyBeats !== 0 && lastText !== undefined)) return;
      isBusy = true;
      await ask().catch(fail);
      isBusy = false;
    }
    pollers.add(poll);
    poll(0);
    return () => {
      isWanted = false;
      pollers.delete(poll);
    };
  }, [typeof url === 'string' && url, everyBeats]);
  return state;
}
