const NOTHING: Buffer = Buffer.alloc(0);

/** Reads counted bytes from a stream that comes in pieces of any size. */
export class PieceReader {
  private readonly source: Iterator<Buffer>;
  private held = NOTHING;

  constructor(pieces: Iterable<Buffer>) {
    this.source = pieces[Symbol.iterator]();
  }

  /** The next bytes, without copying. Here and below, there are fewer than `count` only at the end. */
  *pieces(count: number): Generator<Buffer> {
    for (let left = count; left > 0; ) {
      while (this.held.length === 0) {
        const step = this.source.next();
        if (step.done) return;
        this.held = step.value;
      }
      const piece = this.held.subarray(0, left);
      this.held = this.held.subarray(piece.length);
      left -= piece.length;
      yield piece;
    }
  }

  read(count: number): Buffer {
    return Buffer.concat([...this.pieces(count)]);
  }

  /** Gives the next bytes, and leaves them to be read again. */
  peek(count: number): Buffer {
    if (this.held.length < count) this.held = Buffer.concat([this.read(count), this.held]);
    return this.held.subarray(0, count);
  }

  /** Returns how many bytes there were to skip. */
  skip(count: number): number {
    let skipped = 0;
    for (const piece of this.pieces(count)) skipped += piece.length;
    return skipped;
  }

  rest(): Generator<Buffer> {
    return this.pieces(Number.POSITIVE_INFINITY);
  }

  /** Lets the source free what it holds. */
  close(): void {
    this.source.return?.();
  }
}
