/** Compiles each AssemblyScript kernel, NAME.as.ts, to NAME.wasm beside it. */
import { statSync } from 'node:fs';
import { globSync } from 'tinyglobby';

const FLAGS = ['-O3', '--runtime', 'stub', '--noAssert', '--enable', 'simd'];

export async function buildKernels(): Promise<void> {
  for (const source of globSync('**/*.as.ts', { ignore: ['node_modules', 'dist'] })) {
    const target = source.replace(/\.as\.ts$/, '.wasm');
    if ((statSync(target, { throwIfNoEntry: false })?.mtimeMs ?? 0) > statSync(source).mtimeMs) continue;
    const { main } = await import('assemblyscript/asc');
    const { error, stderr } = await main([source, '--outFile', target, ...FLAGS]);
    if (error) throw new Error(`${source} does not compile:\n${stderr}`);
  }
}
