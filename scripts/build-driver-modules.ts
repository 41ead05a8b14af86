/**
 * Every task thread loads a job's bundle, so what only the driver needs, and is large, stays out of it. A built-in
 * job's `import('./NAME.driver.ts')` is built into a file of its own in dist/, which every node has.
 */
import { basename, join } from 'node:path';
import { type BuildOptions, build, type Plugin } from 'esbuild';
import { REQUIRE_FUNCTION } from '../core/job-bundle.ts';
import { jobPages } from '../driver/page-bundler.ts';

export function driverOnlyModules({ loader }: BuildOptions): Plugin {
  return {
    name: 'driver-only-modules',
    setup(plugin) {
      plugin.onResolve({ filter: /\.driver\.ts$/ }, async ({ path, resolveDir }) => {
        const target = `jobs/${basename(path, '.ts')}.cjs`;
        await build({
          entryPoints: [join(resolveDir, path)],
          outfile: `dist/${target}`,
          alias: { rookery: './library.ts' },
          bundle: true,
          platform: 'node',
          target: 'node20',
          loader: { ...loader, '.ttf': 'binary' },
          logLevel: 'warning',
          plugins: [jobPages],
        });
        return { path: target, namespace: 'driver' };
      });
      // The bundle's `require` resolves paths from dist/.
      plugin.onLoad({ filter: /./, namespace: 'driver' }, ({ path }) => ({
        contents: `module.exports = ${REQUIRE_FUNCTION}('./${path}');`,
      }));
    },
  };
}
