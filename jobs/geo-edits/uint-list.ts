/** A growing list of 32-bit unsigned numbers. */
export class UintList {
  /** Its first `length` items are the list. It is replaced as the list grows. */
  items = new Uint32Array(1024);
  length = 0;

  push(value: number): void {
    if (this.length === this.items.length) this.reserve(1);
    this.items[this.length++] = value;
  }

  append(values: Uint32Array): void {
    this.reserve(values.length);
    this.items.set(values, this.length);
    this.length += values.length;
  }

  /** The list, not copied. */
  view(): Uint32Array {
    return this.items.subarray(0, this.length);
  }

  private reserve(extra: number): void {
    if (this.length + extra <= this.items.length) return;
    const items = new Uint32Array(2 * (this.length + extra));
    items.set(this.view());
    this.items = items;
  }
}
