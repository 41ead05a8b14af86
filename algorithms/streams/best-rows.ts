/** Keeps the first rows of an order, out of any number. */
export class BestRows<Row> {
  /** No row that comes after this one can be among the best. It is undefined while there is room. */
  threshold?: Row;
  private readonly rows: Row[] = [];

  constructor(
    private readonly limit: number,
    private readonly compare: (a: Row, b: Row) => number,
  ) {}

  offer(row: Row): void {
    if (this.threshold !== undefined && this.compare(row, this.threshold) >= 0) return;
    if (this.rows.push(row) >= 2 * this.limit) this.best();
  }

  best(): Row[] {
    this.rows.sort(this.compare);
    this.rows.splice(this.limit);
    if (this.rows.length === this.limit) this.threshold = this.rows.at(-1);
    return this.rows;
  }
}
