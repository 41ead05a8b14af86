/** Finds the titles that a person may have meant. */
import { distance } from 'fastest-levenshtein';

export interface Candidate {
  node: number;
  title: string;
  /** 0 for the same title in another case, and otherwise about the number of typos. */
  cost: number;
}

const MAX_CANDIDATES = 5;
const MAX_TYPOS = 3;
/** What it costs to be the start of a longer title. */
const PREFIX_COST = 1.5;
/** Each search for typos reads every title, so only the first few unknown ones get suggestions. */
const MAX_SUGGESTED_FOR = 5;

export function fold(title: string): string {
  return title.normalize().toLowerCase();
}

/** What a person has typed so far, as the start of a folded title. */
export function foldPrefix(text: string): string {
  return fold(text.trimStart().replaceAll(' ', '_'));
}

export function bestCandidates(candidates: Candidate[]): Candidate[] {
  const inOrder = candidates.sort((a, b) => a.cost - b.cost || a.title.length - b.title.length || a.node - b.node);
  return inOrder.slice(0, MAX_CANDIDATES);
}

/** The best candidates for each of `wanted`, which are different and folded. */
export function matchLoosely(wanted: string[], titles: Iterable<[node: number, title: string]>): Candidate[][] {
  const found: Candidate[][] = wanted.map(() => []);
  const positions = new Map(wanted.map((text, index) => [text, index]));
  const suggestedFor = wanted.slice(0, MAX_SUGGESTED_FOR);
  const note = (index: number, candidate: Candidate): void => {
    if (found[index].push(candidate) > 16 * MAX_CANDIDATES) found[index] = bestCandidates(found[index]);
  };
  for (const [node, title] of titles) {
    const folded = fold(title);
    const same = positions.get(folded);
    if (same !== undefined) note(same, { node, title, cost: 0 });
    for (let index = 0; index < suggestedFor.length; index++) {
      const text = suggestedFor[index];
      const allowed = Math.min(Math.ceil(text.length / 3), MAX_TYPOS);
      const typos =
        Math.abs(folded.length - text.length) <= allowed ? distance(folded, text) : Number.POSITIVE_INFINITY;
      const cost = folded.startsWith(text) ? Math.min(typos, PREFIX_COST) : typos;
      if (cost > 0 && cost <= Math.max(allowed, PREFIX_COST)) note(index, { node, title, cost });
    }
  }
  return found.map(bestCandidates);
}
