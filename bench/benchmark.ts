/** What a file in bench/cases exports: an array of these, as its default. */
export interface Benchmark<Answer = unknown> {
  name: string;
  peer: string;
  /** How many times each side runs. The default is 3. */
  runs?: number;
  /** Makes the input and installs the peer. It is not timed. */
  prepare(): Promise<Contest<Answer>>;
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
  /** The most memory that all of the side's processes held at once. */
  peakBytes?: number;
  /** Further figures to report, by name. */
  figures?: Record<string, number>;
}
