import { SPACE } from '../ascii.ts';
import { IndexBuilder, SHARDS, type Shard } from '../index/category-index.ts';
import { type AddressTable, lookUp } from '../locations/address-table.ts';
import { sameBytes, wordsOf } from '../name-table.ts';

/** Stands for a host name or a partial address, which old edits have. */
export const NO_ADDRESS = -1;

/** Edits with their categories, gathered to be placed together. */
export class EditBatch {
  private readonly builder: IndexBuilder;
  private withoutAddress = 0;
  private points = 0;
  private bytes: Uint8Array = new Uint8Array();
  private words = wordsOf(this.bytes);
  /** Successive edits of an article mostly have the same list of categories, which is then read only once. */
  private listStart = 0;
  private listEnd = 0;
  private listFirstEdit = 0;

  constructor(placeCount: number) {
    this.builder = new IndexBuilder(placeCount);
  }

  /** The pairs of edit and category so far. */
  get size(): number {
    return this.points;
  }

  /** Sets the text that later calls of `add` refer to. */
  open(bytes: Uint8Array): void {
    this.closeList();
    this.bytes = bytes;
    this.words = wordsOf(bytes);
  }

  /** Adds an edit whose categories lie between two positions of the text, with spaces between them. */
  add(address: number, start: number, end: number): void {
    if (address === NO_ADDRESS) {
      this.withoutAddress++;
      return;
    }
    const { words, listStart, listEnd } = this;
    if (end - start !== listEnd - listStart || !sameBytes(words, start, words, listStart, end - start)) {
      this.closeList();
      this.listStart = start;
      this.listEnd = end;
    }
    this.builder.entries.push(address);
  }

  /** Looks the addresses up, and gives this batch's part of each shard. */
  place(table: AddressTable): { parts: Shard[]; unresolved: number } {
    this.closeList();
    const unresolved = this.withoutAddress + lookUp(table, this.builder.entries.view());
    return { parts: this.builder.toShards(SHARDS), unresolved };
  }

  private closeList(): void {
    const { builder, bytes, listEnd, listFirstEdit } = this;
    const edits = builder.entries.length;
    for (let start = this.listStart, end = start; start < listEnd; start = ++end) {
      while (end < listEnd && bytes[end] > SPACE) end++;
      if (end === start) continue;
      builder.addRun(builder.categories.numberOf(this.words, start, end), listFirstEdit, edits);
      this.points += edits - listFirstEdit;
    }
    this.listStart = this.listEnd;
    this.listFirstEdit = edits;
  }
}
