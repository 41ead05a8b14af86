/**
 * WebAssembly sees only its own memory, so links are copied in a piece at a time. The copy costs a tenth of what
 * the loops save: without bounds checks, the processor keeps several times as many cache misses in flight.
 */
const PAGE_BYTES = 65_536;
const FIRST_ADDRESS = 1024;
/** Each area is aligned to a cache line, and has at least one to spare after it. */
const LINE_BYTES = 64;

/** `Buffer.fill` copies with memcpy, where `set` goes word by word if either side is shared memory. */
export function copyBytes(from: ArrayBufferView, to: ArrayBufferView): void {
  if (from.byteLength === 0) return;
  Buffer.from(to.buffer, to.byteOffset, from.byteLength).fill(
    new Uint8Array(from.buffer, from.byteOffset, from.byteLength),
  );
}

/** One thread's instance of a kernel, made at first use. */
export class Kernel<Functions> {
  private exports?: Functions & { memory: WebAssembly.Memory };

  constructor(private readonly code: Uint8Array<ArrayBuffer>) {}

  get run(): Functions & { memory: WebAssembly.Memory } {
    this.exports ??= new WebAssembly.Instance(new WebAssembly.Module(this.code)).exports as NonNullable<
      typeof this.exports
    >;
    return this.exports;
  }

  /** Areas of so many 32-bit words, with old contents. They last until the next call; `byteOffset` is their address. */
  areas(...lengths: number[]): Uint32Array[] {
    const { memory } = this.run;
    const addresses = [FIRST_ADDRESS];
    for (const words of lengths)
      addresses.push(addresses[addresses.length - 1] + (Math.ceil((words * 4) / LINE_BYTES) + 1) * LINE_BYTES);
    const missingBytes = addresses[lengths.length] - memory.buffer.byteLength;
    if (missingBytes > 0) memory.grow(Math.ceil(missingBytes / PAGE_BYTES));
    return lengths.map((words, index) => new Uint32Array(memory.buffer, addresses[index], words));
  }
}
