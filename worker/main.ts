/** The worker process. Its main thread only talks; task threads run the jobs' code. */
import { mkdirSync, rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { receiveConfig, type WorkerConfig } from '../core/daemon.ts';
import { serve } from '../core/rpc.ts';
import { joinClusterStore } from '../storage/store.ts';
import { blockService } from './block-service.ts';
import { BlockStore } from './block-store.ts';
import { blockMemoryBytes } from './memory-budget.ts';
import { Worker } from './worker.ts';

const REJOIN_DELAY_MS = 500;

const config = await receiveConfig<WorkerConfig>();
const removeScratch = (): void => rmSync(config.scratchFolder, { recursive: true, force: true, maxRetries: 3 });
process.on('exit', removeScratch);
removeScratch();
mkdirSync(config.scratchFolder, { recursive: true, mode: 0o700 });

joinClusterStore(config.coordinator, config.credentials);
const store = new BlockStore(config.scratchFolder, blockMemoryBytes(config.memoryBytes));
const { port } = await serve({ Blocks: blockService(store) }, config, config.credentials);
const worker = new Worker({ ...config, port }, store);
for (let lastReason = ''; ; await sleep(REJOIN_DELAY_MS)) {
  const reason = await worker.live();
  if (reason !== lastReason) console.log(`Not connected to the coordinator: ${reason}`);
  lastReason = reason;
}
