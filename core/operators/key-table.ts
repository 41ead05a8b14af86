import { entryWords, type KeyPage, KeyWriter } from './key-page.ts';

/** A slot is a key's hash, the word after the start of its entry (0 in an empty slot), and its number. */
const SLOT_WORDS = 3;
const INITIAL_SLOT_BITS = 6;
const MAX_LOAD = 0.7;
/** Keys are looked up in groups, so that the cache misses of a group overlap. */
const GROUP_KEYS = 64;
/** The keys of one partition agree in some bits of their hashes, so a slot is chosen by all of the bits. */
const SPREAD = 0x9e3779b1 | 0;

/** Numbers keys from 0 in the order that they first appear. It is a hash table with linear probing. */
export class KeyTable {
  /** Each distinct key, in order. */
  readonly keys: KeyWriter = new KeyWriter();
  /** The sum of the loads that only warm the cache. Keeping it stops V8 from dropping them. */
  warmed = 0;
  private slotBits = INITIAL_SLOT_BITS;
  private slots = new Int32Array(SLOT_WORDS << INITIAL_SLOT_BITS);
  private numbers = new Int32Array(0);

  get sizeBytes(): number {
    return this.slots.byteLength + this.keys.length * Int32Array.BYTES_PER_ELEMENT;
  }

  /** The number of each key of a page. The array holds until the next call. */
  numberKeys(page: KeyPage): Int32Array {
    const count = page.values.length;
    if (this.numbers.length < count) this.numbers = new Int32Array(count * 2);
    for (let from = 0, at = 0; from < count; from += GROUP_KEYS) {
      const to = Math.min(from + GROUP_KEYS, count);
      while (this.keys.count + (to - from) > MAX_LOAD * (1 << this.slotBits)) this.grow();
      this.warm(page.words, at, from, to);
      at = this.findGroup(page, at, from, to);
    }
    return this.numbers;
  }

  clear(): void {
    this.keys.clear();
    this.slots.fill(0);
  }

  /** JavaScript has no prefetch, but a loop of loads that do not depend on each other does as well. */
  private warm(words: Int32Array, start: number, from: number, to: number): void {
    const { slots, numbers } = this;
    const stored = this.keys.words;
    const shift = 32 - this.slotBits;
    for (let index = from, at = start; index < to; index++, at += entryWords(words[at + 1])) {
      numbers[index] = slots[(Math.imul(words[at], SPREAD) >>> shift) * SLOT_WORDS + 1];
    }
    let sum = 0;
    for (let index = from; index < to; index++) sum ^= stored[numbers[index]];
    this.warmed = sum & 1;
  }

  private findGroup(page: KeyPage, start: number, from: number, to: number): number {
    const { slots, numbers, keys } = this;
    const { words } = page;
    const shift = 32 - this.slotBits;
    let at = start;
    for (let index = from; index < to; index++) {
      const hash = words[at];
      const size = entryWords(words[at + 1]);
      let slot = (Math.imul(hash, SPREAD) >>> shift) * SLOT_WORDS;
      for (;;) {
        const entry = slots[slot + 1] - 1;
        if (entry < 0) {
          slots[slot] = hash;
          slots[slot + 1] = keys.length + 1;
          slots[slot + 2] = keys.count;
          keys.addEntry(page, at, index);
          break;
        }
        if (slots[slot] === hash) {
          const stored = keys.words;
          let word = 1;
          while (word < size && stored[entry + word] === words[at + word]) word++;
          if (word === size) break;
        }
        slot += SLOT_WORDS;
        if (slot === slots.length) slot = 0;
      }
      numbers[index] = slots[slot + 2];
      at += size;
    }
    return at;
  }

  private grow(): void {
    const old = this.slots;
    const slots = new Int32Array(SLOT_WORDS << ++this.slotBits);
    const shift = 32 - this.slotBits;
    for (let from = 0; from < old.length; from += SLOT_WORDS) {
      if (old[from + 1] === 0) continue;
      let slot = (Math.imul(old[from], SPREAD) >>> shift) * SLOT_WORDS;
      while (slots[slot + 1] !== 0) slot = slot + SLOT_WORDS === slots.length ? 0 : slot + SLOT_WORDS;
      slots[slot] = old[from];
      slots[slot + 1] = old[from + 1];
      slots[slot + 2] = old[from + 2];
    }
    this.slots = slots;
  }
}
