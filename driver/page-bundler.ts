/** Turns the import of a `.page.tsx` file into that file's code for the browser, as text. */
import type { BuildFailure, OnLoadResult, Plugin, PluginBuild } from 'esbuild';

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

async function loadPage(path: string, { esbuild, initialOptions }: PluginBuild): Promise<OnLoadResult> {
  const { outputFiles } = await esbuild.build({
    entryPoints: [path],
    absWorkingDir: initialOptions.absWorkingDir,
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
}

/** The page's errors become the job's. esbuild's notes advise on options that the user does not have. */
function asOwnErrors(failure: BuildFailure): OnLoadResult {
  if (!failure.errors) throw failure;
  return { errors: failure.errors.map(({ text, location }) => ({ text, location })) };
}

export const jobPages: Plugin = {
  name: 'job-pages',
  setup(plugin) {
    plugin.onLoad({ filter: /\.page\.[jt]sx?$/, namespace: 'file' }, ({ path }) =>
      loadPage(path, plugin).catch(asOwnErrors),
    );
  },
};
