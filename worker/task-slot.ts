import { MessageChannel, type MessagePort, Worker as Thread } from 'node:worker_threads';
import { distPath } from '../core/daemon.ts';
import { type Failure, systemFailure, toFailure } from '../core/errors.ts';
import { sharedArray } from '../core/shared-memory.ts';
import { formatSize, KIB, MIB } from '../core/sizes.ts';
import type { FromWorkerInit, LaunchTask } from '../proto/index.ts';
import { RunningTask, type TaskServices } from './running-task.ts';
import {
  type FromThread,
  type Notice,
  type Reply,
  Signal,
  type TaskReport,
  type ThreadSetup,
} from './thread-protocol.ts';

export interface SlotServices extends TaskServices {
  report(message: FromWorkerInit, payload?: Uint8Array): void;
}

interface TaskThread {
  thread: Thread;
  replies: MessagePort;
  signals: Int32Array;
}

/** A place for one task at a time. Its thread is replaced when a task is killed or brings it down. */
export class TaskSlot {
  private current?: TaskThread;
  private task?: RunningTask;

  constructor(
    private readonly services: SlotServices,
    private readonly setup: Omit<ThreadSetup, 'replies' | 'signals'>,
  ) {
    this.current = this.startThread();
  }

  get attempt(): number | undefined {
    return this.task?.launch.attempt;
  }

  get progress(): number {
    return (this.current?.signals[Signal.progress] ?? 0) / 1000;
  }

  get spillBytes(): number {
    return this.task ? (this.current?.signals[Signal.spillKib] ?? 0) * KIB : 0;
  }

  run(launch: LaunchTask, plan: Uint8Array): void {
    this.current ??= this.startThread();
    this.current.signals[Signal.progress] = 0;
    this.current.signals[Signal.spillKib] = 0;
    this.task = new RunningTask(launch, this.services);
    // The copy leaves behind the rest of the network buffer that the plan arrived in.
    const copy = new Uint8Array(plan);
    this.current.thread.postMessage({ kind: 'run', job: launch.job, plan: copy }, [copy.buffer]);
  }

  tell(notice: Notice): void {
    if (notice.kind === 'collectGarbage' && this.current) Atomics.store(this.current.signals, Signal.collectGarbage, 1);
    this.current?.thread.postMessage(notice);
  }

  /** Stops the running task, even in an endless loop. */
  kill(): void {
    if (this.task) this.dropThread(systemFailure('The task was stopped.'));
  }

  private startThread(): TaskThread {
    const { port1: replies, port2 } = new MessageChannel();
    const signals = sharedArray(Int32Array, Object.keys(Signal).length);
    const { heapBytes } = this.setup;
    const thread = new Thread(distPath('task-thread.js'), {
      workerData: { ...this.setup, replies: port2, signals } satisfies ThreadSetup,
      transferList: [port2],
      resourceLimits: { maxOldGenerationSizeMb: heapBytes / MIB },
    });
    const started = { thread, replies, signals };
    const whileCurrent =
      <T>(handle: (value: T) => void) =>
      (value: T) => {
        if (this.current === started) handle(value);
      };
    const crashed = (error: NodeJS.ErrnoException): Failure =>
      error?.code === 'ERR_WORKER_OUT_OF_MEMORY'
        ? systemFailure(
            `A task needed more than its ${formatSize(heapBytes)} of memory. Use more partitions, or raise --memory.`,
          )
        : toFailure(error);
    thread.on(
      'message',
      whileCurrent((message: FromThread) => this.handle(message, started)),
    );
    thread.on(
      'error',
      whileCurrent((error: Error) => this.dropThread(crashed(error))),
    );
    thread.on(
      'exit',
      whileCurrent((code: number) => this.dropThread(systemFailure(`A task called process.exit(${code}).`))),
    );
    return started;
  }

  private dropThread(failure: Failure): void {
    this.current?.thread.terminate();
    this.current?.replies.close();
    this.current = undefined;
    this.fail(failure);
  }

  private handle(message: FromThread, thread: TaskThread): void {
    switch (message.kind) {
      case 'request':
        this.answer(message, thread);
        break;
      case 'log':
        if (this.task) {
          const taskLog = { job: this.task.launch.job, isWarning: message.isWarning };
          this.services.report({ taskLog }, Buffer.from(message.text));
        }
        break;
      case 'fault':
        if (this.task) this.task.fault ??= message.failure;
        break;
      case 'finished':
        this.finish(message.report);
        break;
      case 'failed':
        this.fail(message.failure);
        break;
    }
  }

  private async answer(
    { method, args }: FromThread & { kind: 'request' },
    { replies, signals }: TaskThread,
  ): Promise<void> {
    const { task } = this;
    let reply: Reply;
    try {
      if (!task) throw new Error('The task is over. Await all that a partition function starts.');
      reply = { value: await Reflect.apply(task[method], task, args) };
    } catch (error) {
      reply = { failure: toFailure(error, 'system') };
      if (task) task.fault ??= reply.failure;
    }
    replies.postMessage(reply);
    Atomics.store(signals, Signal.replied, 1);
    Atomics.notify(signals, Signal.replied);
  }

  private finish({ records, counterUpdates, inputBytes, spilledBytes }: TaskReport): void {
    const { task } = this;
    if (task?.fault) this.fail(task.fault);
    if (!task || task.fault) return;
    this.task = undefined;
    const blocks = task.commit();
    const metrics = { ...task.metrics, inputBytes, spilledBytes: task.metrics.spilledBytes + spilledBytes };
    this.services.report({ taskFinished: { attempt: task.launch.attempt, blocks, counterUpdates, metrics } }, records);
  }

  private fail(failure: Failure): void {
    const { task } = this;
    if (!task) return;
    this.task = undefined;
    task.abandon();
    this.services.report({
      taskFailed: {
        attempt: task.launch.attempt,
        failure: task.fault ?? failure,
        unreadableHolder: task.unreadable?.holder,
      },
    });
  }
}
