import { execFileSync, spawnSync } from 'node:child_process';
import { verifyStreams } from '../../core/stream-checksums.ts';
import { planSplits } from '../../storage/plan-splits.ts';
import { readSplit } from '../../storage/read-text.ts';
import { sniff } from '../../storage/sniff.ts';

/** Tests that make their input with a real compressor are skipped where it is not installed. */
export const hasTool = (name) => !spawnSync(name, ['--help']).error;
export const runTool = (name, args, input, cwd = undefined) =>
  execFileSync(name, args, { input, cwd, maxBuffer: 1 << 30 });

export const numberLines = (count) => Array.from({ length: count }, (_, index) => `${index + 1}\n`).join('');

/** Reads bytes as tasks would: in splits of a size, or cut at the given positions. */
export function readAll(content, { splitBytes = 1 << 30, cuts, framing, encoding, warn = () => {} } = {}) {
  const bytes = Buffer.from(content);
  const file = { location: 'input', name: 'input', sizeBytes: bytes.length, ...sniff(bytes.subarray(0, 16), encoding) };
  const splits = cuts
    ? [0, ...cuts].map((start, index) => ({ file, start, end: cuts[index] ?? bytes.length }))
    : planSplits([file], { splitBytes, minPartitions: 1 }).flat();
  const runs = [];
  const hooks = {
    open: () => ({ read: (target, position) => bytes.subarray(position).copy(target), close() {} }),
    onRead() {},
    onRun: (run) => runs.push(run),
    warn,
  };
  const records = splits.flatMap((split) => [...readSplit({ ...split, framing }, hooks)]);
  verifyStreams(runs);
  return records;
}

export const textOf = (content, options = {}) =>
  Buffer.concat(readAll(content, options).map(({ bytes }) => bytes)).toString();

export const everySplitSize = (content) => Array.from({ length: Buffer.byteLength(content) }, (_, index) => index + 1);
