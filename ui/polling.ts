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
/** A page that nobody touches asks less often, since on a laptop each paint is taken from the job. */
const UNATTENDED_BEATS = 3;
const ATTENTION_MS = 15_000;
/** So does one whose answers are large: one beat less often for each of these. */
const CHARACTERS_PER_BEAT = 32_000;
const MAX_BEATS = 6;
/** A tunnel that has died may hang, where a stopped server refuses at once. */
const TIMEOUT_MS = 10_000;
/** The beat on which every poller asks, whatever its pace. */
const AT_ONCE = 0;

const pollers = new Set<(beat: number) => void>();
let beats = 0;
let attendedUntilMs = 0;

function sound(beat: number): void {
  if (!document.hidden) for (const poll of pollers) poll(beat);
}

function beatsBetweenRequests(lastAnswer: string): number {
  const forAttention = performance.now() < attendedUntilMs ? 1 : UNATTENDED_BEATS;
  return Math.max(forAttention, Math.min(Math.ceil(lastAnswer.length / CHARACTERS_PER_BEAT), MAX_BEATS));
}

setInterval(() => sound(++beats), BEAT_MS);
document.addEventListener('visibilitychange', () => sound(AT_ONCE));
for (const type of ['pointermove', 'pointerdown', 'keydown', 'wheel']) {
  const attend = (): void => {
    attendedUntilMs = performance.now() + ATTENTION_MS;
  };
  addEventListener(type, attend, { passive: true });
}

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
      // The first sign of a lost connection is checked by all, so that the whole page agrees.
      if (lastText !== undefined) sound(AT_ONCE);
      lastText = undefined;
      if (!isWanted) return;
      if (error instanceof Refusal) setState({ refusal: error.message });
      else setState((before) => (before.lostAt ? before : { data: before.data, lostAt: Date.now() }));
    }
    async function poll(beat: number): Promise<void> {
      const isDue = lastText === undefined || beat % Math.max(everyBeats, beatsBetweenRequests(lastText)) === 0;
      if (isBusy || !isDue) return;
      isBusy = true;
      await ask().catch(fail);
      isBusy = false;
    }
    pollers.add(poll);
    poll(AT_ONCE);
    return () => {
      isWanted = false;
      pollers.delete(poll);
    };
  }, [typeof url === 'string' && url, everyBeats]);
  return state;
}
