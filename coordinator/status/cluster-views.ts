/** The workers, and what they hold for running jobs. */
import { packedSize } from '../../core/frames.ts';
import { JOB_CODE_BROADCAST } from '../../core/plan.ts';
import type { StorageView, WorkerView } from '../../core/status-api.ts';
import type { Coordinator } from '../coordinator.ts';

export function workerViews({ workers, workerRecords, jobs }: Coordinator): WorkerView[] {
  return workerRecords.map((worker) => {
    const running = [...jobs.values()].reduce((tasks, { recorder }) => tasks + recorder.runningOn(worker.id), 0);
    return worker.view(running, workers.get(worker.id)?.drain);
  });
}

function cachedDatasets({ workerRecords, jobs }: Coordinator): StorageView['datasets'] {
  const datasets = new Map<object, StorageView['datasets'][number]>();
  for (const held of workerRecords.flatMap(({ usage }) => usage?.datasets ?? [])) {
    const job = jobs.get(held.job);
    const node = job?.recorder.plan.nodes.get(held.node);
    if (!job || !node) continue;
    const dataset = datasets.get(node) ?? {
      job: job.id,
      jobName: job.spec.name,
      ...node.site,
      partitions: node.partitions,
      cachedPartitions: 0,
      memoryBytes: 0,
      diskBytes: 0,
    };
    datasets.set(node, dataset);
    dataset.cachedPartitions += held.partitions;
    dataset.memoryBytes += held.memoryBytes;
    dataset.diskBytes += held.diskBytes;
  }
  return [...datasets.values()];
}

function broadcasts({ jobs }: Coordinator): StorageView['broadcasts'] {
  return [...jobs.values()].flatMap((job) => {
    const sizes = [...job.broadcasts].filter(([id]) => id !== JOB_CODE_BROADCAST).map(([, frame]) => packedSize(frame));
    if (sizes.length === 0) return [];
    const sizeBytes = sizes.reduce((total, size) => total + size);
    const largestBytes = sizes.reduce((largest, size) => Math.max(largest, size));
    return { job: job.id, jobName: job.spec.name, count: sizes.length, sizeBytes, largestBytes };
  });
}

export function storageView(coordinator: Coordinator): StorageView {
  return { datasets: cachedDatasets(coordinator), broadcasts: broadcasts(coordinator) };
}
