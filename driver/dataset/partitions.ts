/** Arithmetic on partitions, and what is known of where keys lie. */
import type { Planned, ShippedFunction } from '../session.ts';

/** Equal keys are in one partition: that of their hash, or the one that a function gave. */
export type Partitioning = 'hash' | ShippedFunction;

export const MAX_PARTITIONS = 1_000_000;
/** Without a count from the user, a shuffle keeps its parent's, up to this many for each task slot. */
const SHUFFLE_PARTITIONS_PER_SLOT = 32;

export function checkPartitionCount(count: number): number {
  if (Number.isInteger(count) && count >= 1 && count <= MAX_PARTITIONS) return count;
  throw new RangeError(`The number of partitions must be a whole number from 1 to ${MAX_PARTITIONS}, not ${count}`);
}

/** Cuts `length` things into `count` runs whose sizes differ by one at most. */
export function evenSlices(length: number, count: number): { from: number; to: number }[] {
  const boundary = (index: number): number => Number((BigInt(index) * BigInt(length)) / BigInt(count));
  return Array.from({ length: count }, (_, index) => ({ from: boundary(index), to: boundary(index + 1) }));
}

export function indexes(from: number, to: number): number[] {
  return Array.from({ length: to - from }, (_, offset) => from + offset);
}

export function defaultShuffleCount(parents: Planned[], slots: number): number {
  return Math.min(Math.max(...parents.map(({ node }) => node.partitions)), slots * SHUFFLE_PARTITIONS_PER_SLOT);
}

/** Two functions count as one if they have the same source and captured the same values. */
export function isPartitionedBy(planned: Planned, partitioning: Partitioning, count: number): boolean {
  const own = planned.partitioning;
  if (!own || planned.node.partitions !== count) return false;
  if (own === 'hash' || partitioning === 'hash') return own === partitioning;
  return Buffer.compare(own.closure, partitioning.closure) === 0;
}

/** Where to bring the keys of some datasets together, so that as few as possible have to move. */
export function meetingPlace(
  parents: Planned[],
  countAsked: number | undefined,
  slots: number,
): { partitioning: Partitioning; count: number } {
  const [{ partitioning, node }] = parents;
  if (partitioning && parents.every((parent) => isPartitionedBy(parent, partitioning, countAsked ?? node.partitions))) {
    return { partitioning, count: node.partitions };
  }
  const hashed = parents.filter((parent) => parent.partitioning === 'hash').map((parent) => parent.node.partitions);
  const count = countAsked ?? (hashed.length > 0 ? Math.max(...hashed) : defaultShuffleCount(parents, slots));
  return { partitioning: 'hash', count };
}
