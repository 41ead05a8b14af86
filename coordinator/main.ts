/** The coordinator process. It prints `{"port": N, "statusPort": M}` once it is listening. */
import { mkdirSync, rmSync } from 'node:fs';
import { type CoordinatorConfig, HEARTBEAT_MS, receiveConfig } from '../core/daemon.ts';
import { joinAddress, serve } from '../core/rpc.ts';
import { clusterService } from './cluster-service.ts';
import { Coordinator } from './coordinator.ts';
import { DriverPool } from './driver-pool.ts';
import { driverService } from './driver-service.ts';
import { fileService } from './file-service.ts';
import { History } from './history/history.ts';
import { jobService } from './job-service.ts';
import { serveStatus } from './status/listen.ts';
import { submitterService } from './submitter-service.ts';
import { workerService } from './worker-service.ts';

/** How much of a running job's history a crash can lose. */
const SAVE_INTERVAL_MS = 10_000;

const config = await receiveConfig<CoordinatorConfig>();
const drivers = new DriverPool({ keepsSpare: !config.isTemporary });
process.on('exit', () => {
  drivers.killAll();
  if (config.isTemporary) rmSync(config.folder, { recursive: true, force: true, maxRetries: 3 });
});
mkdirSync(config.folder, { recursive: true, mode: 0o700 });

const history = new History(config.folder, !config.isTemporary);
const coordinator = new Coordinator(Math.ceil(config.workerTimeoutMs / HEARTBEAT_MS), history);
function saveRunningJobs(): void {
  for (const job of coordinator.jobs.values()) history.save(job);
}
process.on('exit', saveRunningJobs);
setInterval(saveRunningJobs, SAVE_INTERVAL_MS);

const services = {
  Jobs: jobService(coordinator, drivers, config.folder),
  Drivers: driverService(coordinator, drivers),
  Workers: workerService(coordinator),
  Cluster: clusterService(coordinator),
  Files: fileService(config.folder),
  Submitter: submitterService(coordinator, config.folder),
};
const { port } = await serve(services, config, config.credentials);
const statusPort = await serveStatus(coordinator, config.statusPort);
drivers.open(joinAddress(config.host, port), config.credentials);
setInterval(() => coordinator.feed({ kind: 'Tick' }), HEARTBEAT_MS);
console.log(JSON.stringify({ port, statusPort }));
