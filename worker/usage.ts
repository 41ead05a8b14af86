/** What a worker tells the status page of itself, with each heartbeat. */
import { type NodeId, parseBlockId } from '../core/plan.ts';
import { traffic } from '../core/traffic.ts';
import type { HeldDataset, WorkerUsage } from '../proto/index.ts';
import type { BlockStore } from './block-store.ts';
import type { TaskSlot } from './task-slot.ts';

export function measureUsage(store: BlockStore, slots: TaskSlot[]): WorkerUsage {
  const datasets: HeldDataset[] = [];
  let diskBytes = slots.reduce((total, slot) => total + slot.spillBytes, 0);
  for (const [job, blocks] of store.contents) {
    const byNode = new Map<NodeId, HeldDataset>();
    for (const [id, block] of blocks) {
      diskBytes += block.spilledBytes;
      // Map outputs may be very many, so their names are not parsed.
      if (!id.startsWith('cache')) continue;
      const { node } = parseBlockId(id);
      const dataset = byNode.get(node) ?? { job, node, partitions: 0, memoryBytes: 0, diskBytes: 0 };
      byNode.set(node, dataset);
      dataset.partitions++;
      dataset.memoryBytes += block.residentBytes;
      dataset.diskBytes += block.spilledBytes;
    }
    datasets.push(...byNode.values());
  }
  const { user, system } = process.cpuUsage();
  const residentBytes = process.memoryUsage.rss();
  return {
    uptimeMs: performance.now(),
    cpuMs: (user + system) / 1_000,
    residentBytes,
    diskBytes,
    ...traffic,
    datasets,
  };
}
