import { UsageError } from './errors.ts';

export const KIB = 1024;
export const MIB = 1024 * KIB;
export const GIB = 1024 * MIB;

const UNITS = ['B', 'KB', 'MB', 'GB', 'TB'];

/** Reads sizes such as `512MB`, `1.5g` or `4096`. Units are powers of 1,024. */
export function parseSize(size: string | number): number {
  const match = /^(\d+(?:\.\d+)?)\s*(?:([kmgt])i?)?b?$/i.exec(String(size).trim());
  const power = match?.[2] ? UNITS.indexOf(`${match[2].toUpperCase()}B`) : 0;
  const bytes = match ? Math.floor(Number(match[1]) * KIB ** power) : 0;
  if (bytes < 1) throw new UsageError(`"${size}" is not a size. Give bytes, or a number and a unit such as 512MB.`);
  return bytes;
}

export function formatSize(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), UNITS.length - 1);
  const amount = bytes / KIB ** power;
  return `${Number(amount.toFixed(amount < 10 ? 1 : 0))} ${UNITS[power]}`;
}
