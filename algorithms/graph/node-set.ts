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

export function setBits(bitmap: Uint32Array, nodes: Uint32Array, start = 0, end: number = nodes.length): void {
  for (let i = start; i < end; i++) bitmap[nodes[i] >>> 5] |= 1 << nodes[i];
}

export function countBits(bitmap: Uint32Array): number {
  let count = 0;
  for (let i = 0; i < bitmap.length; i++) {
    const pairs = bitmap[i] - ((bitmap[i] >>> 1) & 0x55555555);
    const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
    count += Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
  }
  return count;
}

/** The set bits in rising order. The bitmap may be a slice of a longer one, from `firstWord` on. */
export function listBits(bitmap: Uint32Array, firstWord = 0): Uint32Array {
  const nodes = new Uint32Array(countBits(bitmap));
  let count = 0;
  for (let i = 0; i < bitmap.length; i++) {
    for (let word = bitmap[i] | 0; word !== 0; word &= word - 1) {
      nodes[count++] = (firstWord + i) * 32 + 31 - Math.clz32(word & -word);
    }
  }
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
  if (list.length <= words) return { list };
  const bitmap = new Uint32Array(words);
  for (let i = 0; i < list.length; i++) bitmap[(list[i] >>> 5) - firstWord] |= 1 << list[i];
  return { bitmap, firstWord };
}

export function unpackNodes(packed: PackedNodes): Uint32Array {
  return 'list' in packed ? packed.list : listBits(packed.bitmap, packed.firstWord);
}

/** Up to one node in this many is kept in a list as well, which spares a small set a scan of the whole bitmap. */
const SPARSE_RATIO = 1024;

/** Gathers nodes without repeats, at a cost that follows how many there are. It can be used again after `take`. */
export class NodeCollector {
  private readonly bitmap: Uint32Array;
  private readonly list: Uint32Array;
  private count = 0;

  constructor(size: number) {
    this.bitmap = newBitmap(size);
    this.list = new Uint32Array(Math.ceil(size / SPARSE_RATIO) + 1);
  }

  addAll(nodes: Uint32Array, start: number, end: number): void {
    const { bitmap, list } = this;
    let next = start;
    for (; next < end && this.count < list.length; next++) {
      if (hasBit(bitmap, nodes[next])) continue;
      setBit(bitmap, nodes[next]);
      list[this.count++] = nodes[next];
    }
    setBits(bitmap, nodes, next, end);
  }

  add(packed: PackedNodes): void {
    if ('list' in packed) {
      this.addAll(packed.list, 0, packed.list.length);
      return;
    }
    this.count = this.list.length;
    for (let i = 0; i < packed.bitmap.length; i++) this.bitmap[packed.firstWord + i] |= packed.bitmap[i];
  }

  take(): PackedNodes {
    const { bitmap, count } = this;
    this.count = 0;
    if (count < this.list.length) {
      const list = this.list.slice(0, count).sort();
      for (let i = 0; i < count; i++) bitmap[list[i] >>> 5] = 0;
      return { list };
    }
    const packed =
      countBits(bitmap) < bitmap.length ? { list: listBits(bitmap) } : { bitmap: bitmap.slice(), firstWord: 0 };
    bitmap.fill(0);
    return packed;
  }

  /** Takes the nodes that are not in `seen`, and adds them to it. */
  takeUnseen(seen: Uint32Array): Uint32Array {
    const { bitmap } = this;
    if (this.count === this.list.length) for (let i = 0; i < bitmap.length; i++) bitmap[i] &= ~seen[i];
    const nodes = unpackNodes(this.take());
    let unseen = 0;
    for (let i = 0; i < nodes.length; i++) if (!hasBit(seen, nodes[i])) nodes[unseen++] = nodes[i];
    setBits(seen, nodes, 0, unseen);
    return nodes.subarray(0, unseen);
  }
}
