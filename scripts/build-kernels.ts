/** Compiles each AssemblyScript kernel, NAME.as.ts, to NAME.wasm beside it. */
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { globSync } from 'tinyglobby';

const FLAGS = ['-O3', '--runtime', 'stub', '--noAssert', '--enable', 'simd'];

/** zstddec holds the reference zstd decoder as text. Its own wrapper starts asynchronously and ignores errors. */
function extractZstd(): void {
  const wrapper = readFileSync(new URL(import.meta.resolve('zstddec/stream')), 'utf8');
  const base64 = /"(AGFzbQ[^"]+)"/.exec(wrapper)?.[1];
  if (!base64) throw new Error('The zstddec package no longer holds its WebAssembly as base64.');
  writeFileSync('storage/compression/zstd.wasm', base64, 'base64');
}

export async function buildKernels(): Promise<void> {
  extractZstd();
  for (const source of globSync('**/*.as.ts', { ignore: ['node_modules', 'dist'] })) {
    const target = source.replace(/\.as\.ts$/, '.wasm');
    if ((statSync(target, { throwIfNoEntry: false })?.mtimeMs ?? 0) > statSync(source).mtimeMs) continue;
    const { main } = await import('assemblyscript/asc');
    const { error, stderr } = await main([source, '--outFile', target, ...FLAGS]);
    if (error) throw new Error(`${source} does not compile:\n${stderr}`);
  }
}
