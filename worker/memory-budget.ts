/** How a worker's memory is shared out. With garbage and buffers in flight, it stays under 1.5 times the budget. */
import { MIB } from '../core/sizes.ts';

export interface SlotMemory {
  /** What a task's aggregations and sorts may hold, inside the heap and outside it, before they spill. */
  operatorBytes: number;
  /** The limit of the thread's old generation. A task that needs more fails. */
  heapBytes: number;
}

/** Node itself, young generations, buffers in flight, and garbage that is not yet collected. */
const OVERHEAD_BYTES = 256 * MIB;
const MIN_USABLE_SHARE = 0.5;
const BLOCK_SHARE = 0.5;
const OPERATOR_SHARE = 0.5;
const MIN_HEAP_BYTES = 128 * MIB;

function usableBytes(budgetBytes: number): number {
  return Math.max(budgetBytes - OVERHEAD_BYTES, budgetBytes * MIN_USABLE_SHARE);
}

/** What cached partitions and map outputs may take before they go to disk. */
export function blockMemoryBytes(budgetBytes: number): number {
  return usableBytes(budgetBytes) * BLOCK_SHARE;
}

export function slotMemory(budgetBytes: number, slots: number): SlotMemory {
  const shareBytes = usableBytes(budgetBytes) / slots;
  return { operatorBytes: shareBytes * OPERATOR_SHARE, heapBytes: Math.max(shareBytes, MIN_HEAP_BYTES) };
}
