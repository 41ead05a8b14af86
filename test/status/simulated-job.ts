import { JobRecorder } from '../../coordinator/history/job-recorder.ts';
import { noBytes } from '../../coordinator/history/stage-record.ts';
import { Scheduler } from '../../coordinator/scheduler/scheduler.ts';
import { diagnose } from '../../coordinator/status/diagnosis.ts';

/** The real scheduler and recorder, with one-slot workers that run on a simulated clock. */
export class SimulatedJob {
  nowMs = 0;
  recorder;
  #scheduler = new Scheduler({ workerTimeoutTicks: 30 });
  #running = [];
  #lastNode = 0;
  #describeTask;

  constructor(workers) {
    this.recorder = new JobRecorder({ slots: workers, fractionOf: () => 0 }, () => this.nowMs);
    for (let index = 1; index <= workers; index++) {
      this.#feed({ kind: 'WorkerJoined', worker: `worker-${index}`, address: `address-${index}`, slots: 1 });
    }
    this.#feed({ kind: 'JobStarted', job: 'job' });
  }

  /** Starts an action. `describeTask(partition, worker)` gives `{ ms, ...metrics }`. */
  start(partitions, describeTask, location = 'job.ts:1') {
    const id = ++this.#lastNode;
    const node = { kind: 'values', parts: new Map(), id, partitions, site: { operator: 'count', location } };
    this.#describeTask = describeTask;
    const all = Array.from({ length: partitions }, (_, partition) => partition);
    this.#feed({ kind: 'ActionSubmitted', job: 'job', action: id, nodes: [node], root: id, partitions: all });
    return this;
  }

  /** Runs until no task is left, or until the given time. */
  run(untilMs = Number.POSITIVE_INFINITY) {
    while (this.#running.length > 0) {
      const [{ endMs, worker, attempt, metrics }] = this.#running.sort((a, b) => a.endMs - b.endMs);
      this.nowMs = Math.min(endMs, untilMs);
      if (endMs > untilMs) return this;
      this.#running.shift();
      this.#feed({ kind: 'TaskFinished', worker, attempt, blocks: [] }, { blocks: [], metrics });
    }
    this.#feed({ kind: 'NodeForgotten', job: 'job', node: this.#lastNode });
    return this;
  }

  findings() {
    return diagnose({ ...this.recorder.activity(), durationMs: this.nowMs });
  }

  #feed(event, report = undefined) {
    this.recorder.observeEvent(event);
    for (const command of this.#scheduler.handle(event)) {
      this.recorder.observeCommand(command, report);
      if (command.kind !== 'LaunchTask') continue;
      const { ms, ...metrics } = this.#describeTask(command.plan.root.partition, command.worker);
      this.#running.push({ ...command, endMs: this.nowMs + ms, metrics: { ...noBytes(), ...metrics } });
    }
  }
}
