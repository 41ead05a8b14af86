import { HEARTBEAT_MS, type WorkerConfig } from '../core/daemon.ts';
import { expected } from '../core/errors.ts';
import { Link, WIRE_REVISION } from '../core/link.ts';
import { type Client, connect, joinAddress } from '../core/rpc.ts';
import type { FromWorkerInit, ToWorker } from '../proto/index.ts';
import { BlockReader } from './block-reader.ts';
import type { BlockStore } from './block-store.ts';
import { BroadcastStore } from './broadcast-store.ts';
import { slotMemory } from './memory-budget.ts';
import { sharedGarbage } from './shared-garbage.ts';
import { TaskSlot } from './task-slot.ts';
import { measureUsage } from './usage.ts';

/** Does what the coordinator says, and reports back. */
export class Worker {
  private readonly coordinator: Client<'Workers'>;
  private readonly broadcasts: BroadcastStore;
  private readonly reader: BlockReader;
  private readonly slots: TaskSlot[];
  private link?: Link<ToWorker, FromWorkerInit>;

  constructor(
    private readonly config: WorkerConfig,
    private readonly store: BlockStore,
  ) {
    this.coordinator = connect('Workers', config.coordinator, config.credentials);
    this.broadcasts = new BroadcastStore(this.coordinator);
    const address = joinAddress(config.host, config.port);
    this.reader = new BlockReader(store, address, config.credentials);
    const services = {
      store,
      broadcasts: this.broadcasts,
      reader: this.reader,
      report: (message: FromWorkerInit, payload?: Uint8Array) => this.link?.send(message, payload),
    };
    const { coordinator, credentials } = config;
    const setup = {
      address,
      coordinator,
      credentials,
      scratchFolder: config.scratchFolder,
      ...slotMemory(config.memoryBytes, config.slots),
    };
    this.slots = Array.from({ length: config.slots }, () => new TaskSlot(services, setup));
    sharedGarbage.on('collected', () => this.tellThreads({ kind: 'collectGarbage' }));
  }

  /** Joins the coordinator and serves it until the connection ends. Then forgets everything, and says why it ended. */
  async live(): Promise<string> {
    const heartbeat = setInterval(() => {
      const progress = Object.fromEntries(
        this.slots.flatMap((slot) => (slot.attempt ? [[slot.attempt, slot.progress]] : [])),
      );
      this.link?.send({ heartbeat: { progress, usage: measureUsage(this.store, this.slots) } });
    }, HEARTBEAT_MS);
    const reason = await new Promise<string>((closed) => {
      const { host, port, slots, memoryBytes } = this.config;
      this.link = new Link(this.coordinator.Join(), {
        message: (message, payload) => this.obey(message, payload),
        closed,
      });
      this.link.send({ hello: { host, port, slots, memoryBytes, pid: process.pid, wireRevision: WIRE_REVISION } });
    });
    clearInterval(heartbeat);
    for (const slot of this.slots) slot.kill();
    for (const job of this.broadcasts.jobs()) this.dropJob(job);
    return reason;
  }

  private obey(message: ToWorker, payload: Buffer): void {
    switch (message.body) {
      case 'welcome':
        this.reader.silenceLimitMs = message.workerTimeoutMs;
        break;
      case 'launchTask': {
        const slot = this.slots.find((candidate) => candidate.attempt === undefined);
        expected(slot, 'a free task slot').run(message.launchTask, payload);
        break;
      }
      case 'killTask':
        this.slots.find((slot) => slot.attempt === message.killTask)?.kill();
        break;
      case 'dropBlocks':
        this.store.drop(message.dropBlocks.job, message.dropBlocks.blocks);
        break;
      case 'dropBroadcast':
        this.broadcasts.drop(message.dropBroadcast);
        this.tellThreads({ kind: 'dropBroadcast', ...message.dropBroadcast });
        break;
      case 'dropJob':
        this.dropJob(message.dropJob);
        break;
    }
  }

  private dropJob(job: string): void {
    this.tellThreads({ kind: 'dropJob', job });
    this.store.dropJob(job);
    this.broadcasts.dropJob(job);
  }

  private tellThreads(notice: Parameters<TaskSlot['tell']>[0]): void {
    for (const slot of this.slots) slot.tell(notice);
  }
}
