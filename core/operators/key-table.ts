import {
  after,
  type KeyKernel,
  MARGIN_BYTES,
  memoryUpTo,
  releaseKeyKernel,
  takeKeyKernel,
  WORD_BYTES,
} from './key-kernel.ts';
import type { KeyPage } from './key-page.ts';
import { radixOrder } from './radix-order.ts';

const ENTRIES = MARGIN_BYTES;
const SLOT_BYTES = 8;
const MIN_SLOT_BITS = 8;
const MAX_LOAD = 0.75;

/**
 * Numbers keys from 0 in the order that they first appear. It is a hash table with linear probing, in a kernel's
 * memory: the entries of its keys, then room for a page of input, then the slots. When the entries need the room,
 * the slots are made again further up, so nothing is ever copied and no memory is left behind.
 */
export class KeyTable {
  count = 0;
  /** As in a page. */
  originals: unknown[] = [];
  private heldKernel?: KeyKernel;
  private end = ENTRIES;
  private slots = 0;
  private slotBits = MIN_SLOT_BITS;

  get entryBytes(): number {
    return this.end - ENTRIES;
  }

  get sizeBytes(): number {
    return this.entryBytes + (SLOT_BYTES << this.slotBits);
  }

  private get kernel(): KeyKernel {
    this.heldKernel ??= takeKeyKernel();
    return this.heldKernel;
  }

  /** The number of each key of a page. The array holds until the next call. */
  numberKeys({ words, values, originals }: KeyPage): Int32Array {
    const { kernel, count: known } = this;
    const input = after(this.end);
    const output = after(input + words.byteLength);
    this.makeRoom(known + values.length, after(output + values.length * WORD_BYTES));
    new Int32Array(kernel.memory.buffer, input, words.length).set(words);
    this.end = kernel.numberKeys(input, values.length, output, this.end, known, this.slots, this.slotBits);
    this.count = kernel.keyCount.value;
    const numbers = new Int32Array(kernel.memory.buffer, output, values.length);
    originals.forEach((key, index) => {
      if (numbers[index] >= known) this.originals[numbers[index]] ??= key;
    });
    return numbers;
  }

  /** The entries of all keys, in order. The array holds until the table changes. */
  entries(): Int32Array {
    return new Int32Array(memoryUpTo(this.kernel, this.end), ENTRIES, this.entryBytes / WORD_BYTES);
  }

  /** Pages whose values are the keys' numbers, in the order of their hashes. Only `clear` may follow. */
  *inHashOrder(pageLength: number): Generator<KeyPage<number>> {
    const { kernel, count, originals } = this;
    const addresses = after(this.end);
    const numbers = after(addresses + count * WORD_BYTES);
    const hashes = new Uint32Array(memoryUpTo(kernel, numbers + count * WORD_BYTES), numbers, count);
    kernel.listEntries(ENTRIES, count, numbers, addresses);
    const order = radixOrder(hashes);
    const output = after(numbers + pageLength * WORD_BYTES);
    // Only as much of this is touched as a page takes.
    const memory = memoryUpTo(kernel, output + this.entryBytes);
    for (let from = 0; from < count; from += pageLength) {
      const values = order.subarray(from, from + pageLength);
      new Uint32Array(memory, numbers, values.length).set(values);
      const end = kernel.gather(numbers, values.length, addresses, output);
      const words = new Int32Array(memory, output, (end - output) / WORD_BYTES);
      yield { words, values, originals: originals.length > 0 ? Array.from(values, (number) => originals[number]) : [] };
    }
  }

  clear(): void {
    if (this.heldKernel) releaseKeyKernel(this.heldKernel);
    this.heldKernel = undefined;
    this.count = 0;
    this.originals = [];
    this.end = ENTRIES;
    this.slots = 0;
    this.slotBits = MIN_SLOT_BITS;
  }

  /** Makes sure that there are slots for a number of keys, and that they lie above an address. */
  private makeRoom(keys: number, address: number): void {
    const slotBits = Math.max(Math.ceil(Math.log2(keys / MAX_LOAD)), this.slotBits);
    if (slotBits === this.slotBits && address <= this.slots) return;
    const growth = slotBits > this.slotBits ? (MAX_LOAD * 2 ** slotBits) / keys : 1;
    this.slots = after(address * Math.max(growth, 1.25) + (address - this.end));
    this.slotBits = slotBits;
    memoryUpTo(this.kernel, this.slots + (SLOT_BYTES << slotBits));
    this.kernel.fillSlots(ENTRIES, this.count, this.slots, slotBits);
  }
}
