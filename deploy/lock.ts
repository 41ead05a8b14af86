import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { RookeryError } from '../core/errors.ts';
import { clusterFolder } from './record.ts';

function isAlive(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch {
    return false;
  }
}

function take(file: string, name: string): void {
  try {
    writeFileSync(file, String(process.pid), { flag: 'wx' });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    const holder = Number(readFileSync(file, 'utf8'));
    if (isAlive(holder))
      throw new RookeryError(`Process ${holder} is changing cluster ${name}. Wait for it, or else remove ${file}.`);
    rmSync(file, { force: true });
    take(file, name);
  }
}

/** Keeps other commands on this machine from changing a cluster meanwhile. The lock of a dead process is void. */
export async function withClusterLock<T>(name: string, change: () => Promise<T>): Promise<T> {
  const file = `${clusterFolder(name)}~lock`;
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  take(file, name);
  try {
    return await change();
  } finally {
    rmSync(file, { force: true });
  }
}
