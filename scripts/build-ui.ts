/** Builds dist/ui: the status pages, and the modules that they share with the pages of jobs. */
import { copyFileSync } from 'node:fs';
import { build } from 'esbuild';

/** Job pages import these by name (driver/page-bundler.ts), also those that an earlier release stored. */
const SHARED_MODULES = {
  'rookery-page': 'ui/page.ts',
  preact: 'preact',
  'preact-hooks': 'preact/hooks',
  'preact-jsx-runtime': 'preact/jsx-runtime',
};

export async function buildUi(): Promise<void> {
  await build({
    entryPoints: { main: 'ui/main.tsx', styles: 'ui/styles/index.css', ...SHARED_MODULES },
    outdir: 'dist/ui',
    bundle: true,
    splitting: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
    loader: { '.woff2': 'file' },
    logLevel: 'warning',
  });
  for (const name of ['index.html', 'icon.svg']) copyFileSync(`ui/${name}`, `dist/ui/${name}`);
  for (const font of ['inter', 'jetbrains-mono']) {
    copyFileSync(`node_modules/@fontsource-variable/${font}/LICENSE`, `dist/ui/${font}-license.txt`);
  }
}
