/** Builds dist/, which holds all that a node needs to run: JavaScript and WebAssembly, with no native code. */
import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import { type BuildOptions, build } from 'esbuild';
import { buildCatalog, buildJobs } from './build-jobs.ts';
import { buildKernels } from './build-kernels.ts';
import { buildNotices } from './build-notices.ts';
import { buildProto } from './build-proto.ts';
import { buildTypes } from './build-types.ts';
import { buildUi } from './build-ui.ts';

/** These run only on the submitter's machine. */
const WITH_NATIVE_PARTS = ['esbuild', 'ssh2', 'msgpackr-extract'];
/** grpc-js wants it for its own diagnostic services, which are off. Every process would still have to parse it. */
const NEVER_LOADED = ['@grpc/proto-loader'];

const loader: BuildOptions['loader'] = { '.wasm': 'binary' };
const common: BuildOptions = {
  bundle: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  outdir: 'dist',
  loader,
  alias: { rookery: './library.ts' },
  logLevel: 'warning',
};

/** The processes share chunks, and a dynamic `import()` keeps a heavy module out of their start-up. */
function buildProcesses(): Promise<unknown> {
  return build({
    ...common,
    entryPoints: {
      index: 'index.ts',
      cli: 'cli/main.ts',
      coordinator: 'coordinator/main.ts',
      driver: 'driver/main.ts',
      worker: 'worker/main.ts',
      supervisor: 'deploy/node/supervisor.ts',
      watchdog: 'deploy/node/watchdog.ts',
      downloader: 'deploy/node/downloader.ts',
      'interrupt-thread': 'driver/shell/interrupt-thread.ts',
      'task-thread': 'worker/thread/main.ts',
    },
    splitting: true,
    external: [...WITH_NATIVE_PARTS, ...NEVER_LOADED],
    // Bundled CommonJS packages call `require` for Node's own modules.
    banner: {
      js: "import { createRequire as __createRequire } from 'node:module'; const require = __createRequire(import.meta.url);",
    },
  });
}

rmSync('dist', { recursive: true, force: true });
buildProto();
buildCatalog();
await buildKernels();
await Promise.all([
  buildProcesses(),
  build({ ...common, entryPoints: ['library.ts'] }),
  buildJobs({ loader }),
  buildUi(),
]);
buildTypes();
buildNotices();
chmodSync('dist/cli.js', 0o755);
writeFileSync('dist/package.json', '{ "type": "module" }\n');
writeFileSync('dist/.built', '');
