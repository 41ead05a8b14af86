import { UintList } from './uint-list.ts';

const WORD_BYTES = 4;

export function wordsOf({ buffer, byteOffset, byteLength }: ArrayBufferView): DataView {
  return new DataView(buffer, byteOffset, byteLength);
}

/** Compares two runs of bytes, four at a time. */
export function sameBytes(a: DataView, aStart: number, b: DataView, bStart: number, length: number): boolean {
  let at = 0;
  for (; at + WORD_BYTES <= length; at += WORD_BYTES) {
    if (a.getInt32(aStart + at, true) !== b.getInt32(bStart + at, true)) return false;
  }
  for (; at < length; at++) if (a.getUint8(aStart + at) !== b.getUint8(bStart + at)) return false;
  return true;
}

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
}

function hashOf(source: DataView, start: number, end: number): number {
  let hash = end - start;
  let at = start;
  for (; at + WORD_BYTES <= end; at += WORD_BYTES) hash = mix(hash, source.getInt32(at, true));
  for (; at < end; at++) hash = mix(hash, source.getUint8(at));
  return mix(hash, 0);
}

function copyBytes(source: DataView, start: number, end: number, target: DataView, targetStart: number): void {
  const shift = targetStart - start;
  let at = start;
  for (; at + WORD_BYTES <= end; at += WORD_BYTES) target.setInt32(at + shift, source.getInt32(at, true), true);
  for (; at < end; at++) target.setUint8(at + shift, source.getUint8(at));
}

/** Numbers distinct runs of bytes from 0, in the order first seen, without making strings of them. */
export class NameTable {
  private text = new DataView(new ArrayBuffer(4096));
  /** Name `n` lies from `bounds[n]` to `bounds[n + 1]` in the text. */
  private readonly bounds = new UintList();
  private readonly hashes = new UintList();
  /** Open addressing, at most half full. Each slot is a hash, then a name's number plus 1. */
  private slots = new Int32Array(2048);

  constructor() {
    this.bounds.push(0);
  }

  get size(): number {
    return this.hashes.length;
  }

  numberOf(source: DataView, start: number, end: number): number {
    const hash = hashOf(source, start, end);
    const { slots } = this;
    const mask = slots.length - 2;
    let slot = (hash << 1) & mask;
    for (; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
      const name = slots[slot + 1] - 1;
      if (slots[slot] !== hash || this.lengthOf(name) !== end - start) continue;
      if (sameBytes(source, start, this.text, this.bounds.items[name], end - start)) return name;
    }
    slots[slot] = hash;
    slots[slot + 1] = this.size + 1;
    this.hashes.push(hash);
    this.store(source, start, end);
    if (this.size * 4 > slots.length) this.growSlots();
    return this.size - 1;
  }

  /** Spreads names evenly over groups. It uses the hash's high bits, as the slots use its low ones. */
  groupOf(name: number, groups: number): number {
    return Math.floor((this.hashes.items[name] / 2 ** 32) * groups);
  }

  lengthOf(name: number): number {
    return this.bounds.items[name + 1] - this.bounds.items[name];
  }

  copyTo(name: number, target: DataView, targetStart: number): void {
    copyBytes(this.text, this.bounds.items[name], this.bounds.items[name + 1], target, targetStart);
  }

  /** A copy of all the names, end to end. */
  bytes(): ArrayBuffer {
    return this.text.buffer.slice(0, this.bounds.items[this.size]);
  }

  private store(source: DataView, start: number, end: number): void {
    const used = this.bounds.items[this.bounds.length - 1];
    const needed = used + end - start;
    if (needed > this.text.byteLength) {
      const text = new Uint8Array(2 * needed);
      text.set(new Uint8Array(this.text.buffer));
      this.text = new DataView(text.buffer);
    }
    copyBytes(source, start, end, this.text, used);
    this.bounds.push(needed);
  }

  private growSlots(): void {
    const slots = new Int32Array(this.slots.length * 4);
    const mask = slots.length - 2;
    for (let name = 0; name < this.size; name++) {
      const hash = this.hashes.items[name];
      let slot = (hash << 1) & mask;
      while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
      slots[slot] = hash;
      slots[slot + 1] = name + 1;
    }
    this.slots = slots;
  }
}
