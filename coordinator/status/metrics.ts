/** The cluster in Prometheus's text format. No series is labelled by job, so their number stays bounded. */
import { Counter, Gauge, Registry } from 'prom-client';
import type { WorkerUsage } from '../../proto/index.ts';
import type { Coordinator } from '../coordinator.ts';
import { workerViews } from './cluster-views.ts';

/** Values, by the value of one label. */
type Series = Record<string, number>;

function countBy(states: string[], things: { state: string }[]): Series {
  return Object.fromEntries(states.map((state) => [state, things.filter((thing) => thing.state === state).length]));
}

export async function metricsResponse(coordinator: Coordinator): Promise<Response> {
  const registry = new Registry();
  function add(name: string, help: string, label: string, series: Series): void {
    const options = { name: `rookery_${name}`, help, labelNames: [label], registers: [registry] };
    const metric = name.endsWith('_total') ? new Counter(options) : new Gauge(options);
    for (const [key, value] of Object.entries(series)) metric.inc({ [label]: key }, value);
  }
  function addUsage(name: string, help: string, pick: (usage: WorkerUsage) => number): void {
    const series = coordinator.workerRecords.flatMap(({ id, usage }) => (usage ? [[id, pick(usage)]] : []));
    add(`worker_${name}`, help, 'worker', Object.fromEntries(series));
  }

  const workers = workerViews(coordinator);
  const alive = workers.filter(({ state }) => state === 'alive');
  const jobs = countBy(['running', 'succeeded', 'failed', 'cancelled'], coordinator.history.list());
  const { tasks, bytes } = coordinator.totals;
  add('jobs', 'Jobs in the history.', 'state', jobs);
  add('workers', 'Workers that are alive, and those lately lost.', 'state', countBy(['alive', 'lost'], workers));
  add('tasks_total', 'Task attempts that have ended.', 'outcome', tasks);
  add('task_bytes_total', 'Bytes that finished tasks have read and written.', 'kind', {
    input: bytes.inputBytes,
    shuffle_read: bytes.shuffleReadBytes,
    shuffle_written: bytes.shuffleWrittenBytes,
    cached: bytes.cachedBytes,
    spilled: bytes.spilledBytes,
  });
  add('worker_slots', 'Task threads.', 'worker', Object.fromEntries(alive.map(({ id, slots }) => [id, slots])));
  const running = Object.fromEntries(alive.map(({ id, runningTasks }) => [id, runningTasks]));
  add('worker_running_tasks', 'Tasks that are running.', 'worker', running);
  addUsage('cpu_seconds_total', 'Processor time.', (usage) => usage.cpuMs / 1_000);
  addUsage('memory_bytes', 'Resident memory.', (usage) => usage.residentBytes);
  addUsage('disk_bytes', 'Scratch files.', (usage) => usage.diskBytes);
  addUsage('received_bytes_total', 'Bytes received from the cluster.', (usage) => usage.receivedBytes);
  addUsage('sent_bytes_total', 'Bytes sent to the cluster.', (usage) => usage.sentBytes);
  return new Response(await registry.metrics(), { headers: { 'content-type': registry.contentType } });
}
