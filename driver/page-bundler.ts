/** Turns the import of a `.page.tsx` file into that file's code for the browser, as text. */
import type { Plugin } from 'esbuild';

/** The status server's own copy of these, so that a page shares Preact and its parts with the rest. */
const SHARED_MODULES = /^(rookery\/page|preact(\/hooks|\/jsx-runtime)?)$/;

const sharedModules: Plugin = {
  name: 'shared-modules',
  setup(plugin) {
    plugin.onResolve({ filter: SHARED_MODULES }, ({ path }) => ({
      path: `/assets/${path.replace('/', '-')}.js`,
      external: true,
    }));
  },
};

export const jobPages: Plugin = {
  name: 'job-pages',
  setup(plugin) {
    plugin.onLoad({ filter: /\.page\.[jt]sx?$/, namespace: 'file' }, async ({ path }) => {
      const { outputFiles } = await plugin.esbuild.build({
        entryPoints: [path],
        absWorkingDir: plugin.initialOptions.absWorkingDir,
        outfile: 'page.js',
        bundle: true,
        write: false,
        minify: true,
        format: 'esm',
        target: 'es2022',
        // The user's tsconfig.json may be set up for another JSX library.
        tsconfigRaw: { compilerOptions: { jsx: 'react-jsx', jsxImportSource: 'preact' } },
        loader: { '.png': 'dataurl', '.svg': 'dataurl' },
        logLevel: 'silent',
        plugins: [sharedModules],
      });
      const text = (suffix: string): string => outputFiles.find((file) => file.path.endsWith(suffix))?.text ?? '';
      return { contents: `export default ${JSON.stringify({ script: text('.js'), styles: text('.css') })};` };
    });
  },
};
