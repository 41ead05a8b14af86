import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { sendConfig, spawnDaemon } from '../core/daemon.ts';
import { expected } from '../core/errors.ts';
import type { Link } from '../core/link.ts';
import type { Credentials } from '../core/rpc.ts';
import type { FromDriver, ToDriverInit } from '../proto/index.ts';
import type { Job } from './job.ts';

export type DriverLink = Link<FromDriver, ToDriverInit>;

/** A job is not made to share its cores with the start of the next driver, unless it runs for longer than this. */
const SHORT_JOB_MS = 500;
/** Time for the submitter to fetch a job's result. */
const HAND_OVER_MS = 20;

/** One driver process. It runs one job and exits. */
export class Driver {
  readonly id: string = randomUUID();
  readonly attached: Promise<DriverLink>;
  /** Says how the process ended, once all of its output has been read. */
  readonly exited: Promise<string>;
  readonly process: ChildProcessWithoutNullStreams = spawnDaemon('driver');
  job?: Job;
  attach!: (link: DriverLink) => void;

  constructor() {
    this.attached = new Promise((resolve) => {
      this.attach = resolve;
    });
    this.exited = new Promise((resolve) => {
      this.process.on('error', (error) => resolve(`could not start (${error.message})`));
      this.process.on('close', (code, signal) =>
        resolve(signal ? `was killed by ${signal}` : `exited with code ${code}`),
      );
    });
    // Programs that the job started must not outlive it, nor keep its pipes open.
    this.process.on('exit', () => this.killGroup());
    for (const stream of [this.process.stdout, this.process.stderr]) {
      stream.setEncoding('utf8').on('data', (text: string) => (this.job ? this.job.log(text) : console.error(text)));
    }
  }

  kill(): void {
    if (this.process.exitCode === null && this.process.signalCode === null) this.killGroup();
  }

  private killGroup(): void {
    try {
      if (this.process.pid) process.kill(-this.process.pid, 'SIGKILL');
    } catch {
      // The group is already empty, or this platform has no process groups.
      this.process.kill('SIGKILL');
    }
  }
}

/** Starts drivers one ahead of need, so that a job does not wait for Node to start. */
export class DriverPool {
  private readonly drivers = new Map<string, Driver>();
  private spare?: Driver;
  private coordinator?: { address: string; credentials: Credentials };

  constructor(private readonly options: { keepsSpare: boolean }) {
    this.spare = this.start();
  }

  /** Tells drivers, from now on, where to attach. */
  open(address: string, credentials: Credentials): void {
    this.coordinator = { address, credentials };
    if (this.spare) this.configure(this.spare);
  }

  find(id: string): Driver | undefined {
    return this.drivers.get(id);
  }

  take(job: Job): Driver {
    const driver = this.spare ?? this.start();
    driver.job = job;
    if (driver !== this.spare) this.configure(driver);
    this.spare = undefined;
    // Without a spare, the next job starts its own driver, and hears why if that fails too.
    if (this.options.keepsSpare) this.replaceSpareAfter(driver).catch(console.error);
    return driver;
  }

  killAll(): void {
    for (const driver of this.drivers.values()) driver.kill();
  }

  private async replaceSpareAfter(driver: Driver): Promise<void> {
    await Promise.race([driver.exited.then(() => sleep(HAND_OVER_MS)), sleep(SHORT_JOB_MS)]);
    this.spare ??= this.configure(this.start());
  }

  private start(): Driver {
    const driver = new Driver();
    this.drivers.set(driver.id, driver);
    driver.exited.then(() => {
      this.drivers.delete(driver.id);
      if (this.spare === driver) this.spare = undefined;
    });
    return driver;
  }

  private configure(driver: Driver): Driver {
    const { address, credentials } = expected(this.coordinator, "the coordinator's address");
    const isEarly = this.options.keepsSpare && !driver.job;
    sendConfig(driver.process, { coordinator: address, credentials, id: driver.id, isEarly });
    return driver;
  }
}
