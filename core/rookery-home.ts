import { resolve } from 'node:path';
import envPaths from 'env-paths';

/** The folder of this machine's cluster records, keys and caches. */
export function rookeryHome(): string {
  return resolve(process.env.ROOKERY_HOME || envPaths('rookery', { suffix: '' }).log);
}
