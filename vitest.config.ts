import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  resolve: { alias: { rookery: fileURLToPath(new URL('library.ts', import.meta.url)) } },
  plugins: [
    {
      name: 'kernels-as-bytes',
      enforce: 'pre',
      load: (id: string) =>
        id.endsWith('.wasm') ? `export default Buffer.from('${readFileSync(id, 'base64')}', 'base64');` : undefined,
    },
  ],
  test: {
    include: ['test/**/*.test.ts'],
    exclude: ['test/services/**'],
    // Most tests run real clusters. The limit only catches a hang; nothing is timed.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    maxWorkers: 2,
  },
});
