/** The coordinator process. It prints `{"port": N}` once it is listening. */
import { mkdirSync, rmSync } from 'node:fs';
import { type CoordinatorConfig, HEARTBEAT_MS, receiveConfig } from '../core/daemon.ts';
import { joinAddress, serve } from '../core/rpc.ts';
import { clusterService } from './cluster-service.ts';
import { Coordinator } from './coordinator.ts';
import { DriverPool } from './driver-pool.ts';
import { driverService } from './driver-service.ts';
import { fileService } from './file-service.ts';
import { jobService } from './job-service.ts';
import { submitterService } from './submitter-service.ts';
import { workerService } from './worker-service.ts';

const config = await receiveConfig<CoordinatorConfig>();
const drivers = new DriverPool({ keepsSpare: !config.isTemporary });
process.on('exit', () => {
  drivers.killAll();
  if (config.isTemporary) rmSync(config.folder, { recursive: true, force: true, maxRetries: 3 });
});
mkdirSync(config.folder, { recursive: true, mode: 0o700 });

const coordinator = new Coordinator(Math.ceil(config.workerTimeoutMs / HEARTBEAT_MS));
const services = {
  Jobs: jobService(coordinator, drivers, config.folder),
  Drivers: driverService(coordinator, drivers),
  Workers: workerService(coordinator),
  Cluster: clusterService(coordinator),
  Files: fileService(config.folder),
  Submitter: submitterService(coordinator, config.folder),
};
const { port } = await serve(services, config, config.credentials);
drivers.open(joinAddress(config.host, port), config.credentials);
setInterval(() => coordinator.feed({ kind: 'Tick' }), HEARTBEAT_MS);
console.log(JSON.stringify({ port }));
