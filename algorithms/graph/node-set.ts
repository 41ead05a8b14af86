/** Sets of nodes, as bitmaps and as rising lists. */

export function newBitmap(size: number): Uint32Array {
  return new Uint32Array(Math.ceil(size / 32));
}

export function hasBit(bitmap: Uint32Array, node: number): boolean {
  return (bitmap[node >>> 5] & (1 << node)) !== 0;
}

export function setBit(bitmap: Uint32Array, node: number): void {
  bitmap[node >>> 5] |= 1 << node;
}

function bitsIn(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** Adds the nodes of one word of a bitmap to a list, and returns the list's new length. */
function appendBits(word: number, wordIndex: number, nodes: Uint32Array, length: number): number {
  let end = length;
  for (let rest = word | 0; rest !== 0; rest &= (rest - 1) | 0)
    nodes[end++] = wordIndex * 32 + 31 - Math.clz32(rest & ~(rest - 1));
  return end;
}

export function setBits(bitmap: Uint32Array, nodes: Uint32Array): void {
  for (let i = 0; i < nodes.length; i++) setBit(bitmap, nodes[i]);
}

export function countBits(bitmap: Uint32Array): number {
  let count = 0;
  for (let i = 0; i < bitmap.length; i++) count += bitsIn(bitmap[i]);
  return count;
}

/** The set bits in rising order. The bitmap may be a slice of a longer one, from `firstWord` on. */
function listBits(bitmap: Uint32Array, firstWord = 0): Uint32Array {
  const nodes = new Uint32Array(countBits(bitmap));
  for (let i = 0, length = 0; i < bitmap.length; i++) length = appendBits(bitmap[i], firstWord + i, nodes, length);
  return nodes;
}

/** Two lists that have no node in common, as one rising list. */
export function unionOf(a: Uint32Array, b: Uint32Array): Uint32Array {
  const all = new Uint32Array(a.length + b.length);
  all.set(a);
  all.set(b, a.length);
  return all.sort();
}

/** A set in whichever form is smaller, for the wire. */
export type PackedNodes = { list: Uint32Array } | { bitmap: Uint32Array; firstWord: number };

export function packNodes(list: Uint32Array): PackedNodes {
  const firstWord = list[0] >>> 5;
  const words = (list[list.length - 1] >>> 5) - firstWord + 1;
  if (list.length === 0 || list.length <= words) return { list };
  const bitmap = new Uint32Array(words);
  for (let i = 0; i < list.length; i++) bitmap[(list[i] >>> 5) - firstWord] |= 1 << list[i];
  return { bitmap, firstWord };
}

export function unpackNodes(packed: PackedNodes): Uint32Array {
  return 'list' in packed ? packed.list : listBits(packed.bitmap, packed.firstWord);
}

/** Gathers nodes without repeats, at a cost that follows how many there are. It can be used again after `take`. */
export class NodeCollector {
  private readonly bitmap: Uint32Array;
  /** A bit for each word of the bitmap that is in use, which spares a small set a scan of them all. */
  private readonly usedWords: Uint32Array;

  constructor(size: number) {
    this.bitmap = newBitmap(size);
    this.usedWords = newBitmap(this.bitmap.length);
  }

  addAll(nodes: Uint32Array, start: number, end: number): void {
    const { bitmap, usedWords } = this;
    for (let i = start; i < end; i++) {
      const node = nodes[i];
      setBit(bitmap, node);
      setBit(usedWords, node >>> 5);
    }
  }

  add(packed: PackedNodes): void {
    if ('list' in packed) {
      this.addAll(packed.list, 0, packed.list.length);
      return;
    }
    for (let i = 0; i < packed.bitmap.length; i++) {
      this.bitmap[packed.firstWord + i] |= packed.bitmap[i];
      setBit(this.usedWords, packed.firstWord + i);
    }
  }

  /** Empties the set into a rising list. Given `seen`, it leaves out the nodes that are there, and adds the others. */
  take(seen?: Uint32Array): Uint32Array {
    const { bitmap } = this;
    const words = listBits(this.usedWords);
    this.usedWords.fill(0);
    let count = 0;
    for (let i = 0; i < words.length; i++) {
      const word = words[i];
      if (seen) {
        bitmap[word] &= ~seen[word];
        seen[word] |= bitmap[word];
      }
      count += bitsIn(bitmap[word]);
    }
    const nodes = new Uint32Array(count);
    for (let i = 0, length = 0; i < words.length; i++) {
      length = appendBits(bitmap[words[i]], words[i], nodes, length);
      bitmap[words[i]] = 0;
    }
    return nodes;
  }
}
