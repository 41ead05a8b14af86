/** What a file in bench/cases exports: an array of these, as its default. */
export interface Benchmark<Answer = unknown> {
  /** Benchmarks of the same work against different peers share a name. */
  name: string;
  peer: string;
  /** How many times each side runs. The default is 3. */
  runs?: number;
  /** The share of the full input that it runs on by default. Without it, the input has only one size. */
  scale?: number;
  /** Makes the input and installs the peer. It is not timed. */
  prepare(conditions: Conditions): Promise<Contest<Answer>>;
}

export interface Conditions {
  scale: number;
  /** How long a peer that may be very slow is given for one run. */
  limitMs: number;
}

export interface Contest<Answer> {
  ours(): Promise<Sample<Answer>>;
  theirs(): Promise<Sample<Answer>>;
  /** Throws if the answers differ. The default compares them strictly. */
  check?(ours: Answer, theirs: Answer): void;
  cleanUp?(): Promise<void>;
}

export interface Sample<Answer> {
  seconds: number;
  answer: Answer;
  /** The whole process, and its job alone on a cluster that is ready. `seconds` may be one of these, or a round. */
  withStartUp?: number;
  withoutStartUp?: number;
  /** The most memory that all of the side's processes held at once. */
  peakBytes?: number;
  /** Further figures to report, by name. */
  figures?: Record<string, number>;
}

/** A peer was stopped at the limit, or ran out of memory. The benchmark then runs on a tenth of the input. */
export class TooLargeForPeer extends Error {}
