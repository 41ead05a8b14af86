/** What each worker sends and holds as a cluster grows. The workers share this machine's cores, so times say little. */
import { readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { MIB } from '../../core/sizes.ts';
import type { WorkerView } from '../../core/status-api.ts';
import type { Benchmark, Sample } from '../benchmark.ts';
import { preparedArgs, timeOnCluster, withReadyCluster } from '../run-workload.ts';
import { degrees, kmeans, pagerank, path, reduceByKey, trending, type Workload } from '../workloads.ts';

/** The budget is the same at every size, as it is when machines are added. */
const WORKER_MEMORY_BYTES = 2048 * MIB;
const CLUSTER_SIZES = [2, 4, 8, 16];
const POLL_MS = 100;

/** Counters reach the coordinator with heartbeats, so this waits for one from each worker. */
async function freshWorkers(statusUrl: string): Promise<WorkerView[]> {
  const since = Date.now();
  while (true) {
    const workers: WorkerView[] = await (await fetch(`${statusUrl}/api/v1/workers`)).json();
    if (workers.every(({ usage }) => usage && usage.atMs > since)) return workers;
    await setTimeout(POLL_MS);
  }
}

function largestSeries(metrics: string, name: string): number {
  const series = metrics.matchAll(new RegExp(`^rookery_worker_${name}\\{.*\\} (\\S+)$`, 'gm'));
  return Math.max(...Array.from(series, ([, value]) => Number(value)));
}

function peakBytesOf(pid: number): number {
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) * 1024;
}

/** Each figure is that of the worker with the most. */
function runOn(workers: number, workload: Workload, args: string[]): Promise<Sample<unknown>> {
  return withReadyCluster({ workers, memoryBytes: WORKER_MEMORY_BYTES }, async (cluster) => {
    const { seconds, answer } = await timeOnCluster(cluster, workload, args);
    const statusUrl = await cluster.statusUrl;
    const views = await freshWorkers(statusUrl);
    const metrics = await (await fetch(`${statusUrl}/metrics`)).text();
    const figures = {
      [`sent MB of ${workers}`]: largestSeries(metrics, 'sent_bytes_total') / MIB,
      [`received MB of ${workers}`]: largestSeries(metrics, 'received_bytes_total') / MIB,
      [`peak MB of ${workers}`]: Math.max(...views.map(({ pid }) => peakBytesOf(pid))) / MIB,
    };
    return { seconds, answer, figures };
  });
}

/** The time on Rookery's side is that of the largest cluster. */
function scaling(workload: Workload): Benchmark {
  return {
    name: 'scaling',
    peer: `${workload.name} on 1 worker`,
    runs: 1,
    scale: 0.1,
    async prepare({ scale }) {
      const args = await preparedArgs(workload, scale);
      return {
        async ours() {
          const runs: Sample<unknown>[] = [];
          for (const workers of CLUSTER_SIZES) runs.push(await runOn(workers, workload, args));
          const last = runs[runs.length - 1];
          for (const { answer } of runs.slice(0, -1)) workload.check(answer, last.answer);
          return { ...last, figures: Object.assign({}, ...runs.map(({ figures }) => figures)) };
        },
        theirs: () => runOn(1, workload, args),
        check: workload.check,
      };
    },
  };
}

/** The peak of a process is read from Linux. */
export default process.platform === 'linux'
  ? [path, degrees, pagerank, kmeans, reduceByKey, trending].map(scaling)
  : [];
