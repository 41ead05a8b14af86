/** Slides the bzip2 kernel's input over compressed bytes. Positions are bits from the start of the file. */
import { MIB } from '../../core/sizes.ts';
import type { PieceReader } from '../piece-reader.ts';
import kernelBytes from './bzip2-block.wasm';

interface Kernel {
  memory: WebAssembly.Memory;
  INPUT: WebAssembly.Global;
  INPUT_BYTES: WebAssembly.Global;
  OUTPUT: WebAssembly.Global;
  position: WebAssembly.Global;
  decodeBlock(markerBit: number, inputBytes: number): number;
  findMarker(fromBit: number, toBit: number): number;
}

export interface Block {
  /** The kernel's own memory, which the next block overwrites. */
  bytes: Buffer;
  endBit: number;
}

export const CUT_SHORT = 'it ends early';
/** By the kernel's error codes. */
const FAULTS: Record<number, string> = {
  [-1]: 'a block cannot be decoded',
  [-2]: CUT_SHORT,
  [-3]: 'a block is marked as randomised, which only bzip2 0.9.0 wrote',
  [-4]: "a block's checksum is wrong",
};
/** A block has at most 900,000 codes of 20 bits, and its tables. */
const MAX_BLOCK_BYTES = 2.5 * MIB;
const MARKER_BITS = 48;

let compiled: WebAssembly.Module | undefined;
const idleKernels: Kernel[] = [];

function takeKernel(): Kernel {
  compiled ??= new WebAssembly.Module(kernelBytes);
  return idleKernels.pop() ?? (new WebAssembly.Instance(compiled).exports as unknown as Kernel);
}

export class Bzip2Window {
  private readonly kernel = takeKernel();
  private readonly input = Buffer.from(
    this.kernel.memory.buffer,
    this.kernel.INPUT.value,
    this.kernel.INPUT_BYTES.value,
  );
  private filledBytes = 0;

  /** `firstByte` is where in the file the reader stands. No call may ask for a bit before that of an earlier one. */
  constructor(
    private readonly reader: PieceReader,
    private firstByte: number,
  ) {}

  /** The whole bytes that follow a bit, shifted into place. There are fewer than `count` only at the end of the file. */
  bytesAt(bit: number, count: number): Buffer {
    const at = this.slideTo(bit, count + 1);
    const bytes = Buffer.alloc(Math.max(0, Math.min(count, (this.filledBytes * 8 - at) >> 3)));
    return bytes.map((_, index) => this.input.readUInt16BE((at >> 3) + index) >> (8 - (at & 7))) as Buffer;
  }

  /** The first bit in a range at which the bits look like the start of a block. */
  findMarker(fromBit: number, toBit: number): number | undefined {
    for (let bit = fromBit; bit < toBit; ) {
      const at = this.slideTo(bit, MAX_BLOCK_BYTES);
      const span = Math.min(toBit - bit, this.filledBytes * 8 - MARKER_BITS - at);
      if (span <= 0) break;
      const found = this.kernel.findMarker(at, at + span);
      if (found >= 0) return bit + found - at;
      bit += span;
    }
    return undefined;
  }

  /** Decodes and verifies the block whose marker is at a bit, or says what is wrong with it. */
  decodeBlock(bit: number): Block | string {
    const { kernel } = this;
    const at = this.slideTo(bit, MAX_BLOCK_BYTES);
    const size = kernel.decodeBlock(at, this.filledBytes);
    if (size < 0) return FAULTS[size];
    return {
      bytes: Buffer.from(kernel.memory.buffer, kernel.OUTPUT.value, size),
      endBit: bit + kernel.position.value - at,
    };
  }

  close(): void {
    idleKernels.push(this.kernel);
  }

  /** Makes bytes available from a bit on, and gives that bit's place in the kernel's input. */
  private slideTo(bit: number, wantedBytes: number): number {
    let start = Math.floor(bit / 8) - this.firstByte;
    if (start + wantedBytes >= this.input.length) {
      this.input.copyWithin(0, start, this.filledBytes);
      this.firstByte += start;
      this.filledBytes -= start;
      start = 0;
    }
    for (const piece of this.reader.pieces(start + wantedBytes - this.filledBytes)) {
      this.filledBytes += piece.copy(this.input, this.filledBytes);
    }
    return bit - this.firstByte * 8;
  }
}
