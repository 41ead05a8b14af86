const TAIL_CHARACTERS = 4096;

/** Each watch of a job starts with the log so far. This passes on only what is new. */
export class LogResumption {
  /** Where in the latest replay's terms the text that was passed on ends. */
  private seenLength = 0;
  private tail = '';

  constructor(private readonly onLog: (text: string) => void) {}

  /** The listener for one watch. */
  listen(): (text: string) => void {
    let isReplay = true;
    return (text) => {
      const start = isReplay ? this.endOfSeen(text) : 0;
      this.seenLength = (isReplay ? 0 : this.seenLength) + text.length;
      this.tail = (this.tail + text.slice(start)).slice(-TAIL_CHARACTERS);
      isReplay = false;
      if (start < text.length) this.onLog(text.slice(start));
    };
  }

  private endOfSeen(replay: string): number {
    if (replay.length >= this.seenLength && replay.endsWith(this.tail, this.seenLength)) return this.seenLength;
    // The coordinator has dropped the start of a long log.
    const found = replay.lastIndexOf(this.tail);
    return found < 0 ? 0 : found + this.tail.length;
  }
}
