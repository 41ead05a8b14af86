import kernelBytes from './key-kernel.wasm';

type Routine = (...addressesAndCounts: number[]) => number;

/** An instance of key-kernel.as.ts, with memory of its own. */
export interface KeyKernel {
  memory: WebAssembly.Memory;
  keyCount: WebAssembly.Global;
  numberKeys: Routine;
  fillSlots: Routine;
  listEntries: Routine;
  gather: Routine;
  split: Routine;
  measureRanges: Routine;
  encodeRanges: Routine;
  encodeTerminated: Routine;
}

/** The room that the kernel needs after any region, and before the first: no entry has the address 0. */
export const MARGIN_BYTES = 64;
export const WORD_BYTES = 4;
const WASM_PAGE_BYTES = 65_536;

let compiled: WebAssembly.Module | undefined;

/** Fresh memory costs about as much to touch as a table costs to fill, so kernels are used again. */
const idleKernels: WeakRef<KeyKernel>[] = [];

/** Its memory may hold anything. */
export function takeKeyKernel(): KeyKernel {
  for (let idle = idleKernels.pop(); idle; idle = idleKernels.pop()) {
    const kernel = idle.deref();
    if (kernel) return kernel;
  }
  compiled ??= new WebAssembly.Module(kernelBytes);
  return new WebAssembly.Instance(compiled).exports as unknown as KeyKernel;
}

export function releaseKeyKernel(kernel: KeyKernel): void {
  idleKernels.push(new WeakRef(kernel));
}

/** The kernel's memory, grown to reach an address. Growing makes all earlier views of it empty. */
export function memoryUpTo({ memory }: KeyKernel, address: number): ArrayBuffer {
  const missingBytes = address + MARGIN_BYTES - memory.buffer.byteLength;
  if (missingBytes > 0) memory.grow(Math.ceil(missingBytes / WASM_PAGE_BYTES));
  return memory.buffer;
}

/** The address of a region that follows one which ends at `end`. */
export function after(end: number): number {
  return (Math.ceil(end / MARGIN_BYTES) + 1) * MARGIN_BYTES;
}
