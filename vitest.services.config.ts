import { defineConfig } from 'vitest/config';
import base from './vitest.config.ts';

export default defineConfig({
  ...base,
  test: {
    ...base.test,
    include: ['test/services/**/*.test.ts'],
    exclude: [],
    testTimeout: 300_000,
    // On a new machine, a file's first hook installs its service.
    hookTimeout: 900_000,
  },
});
