import { afterAll } from 'vitest';
import { findJobSource } from '../../client/job-source.ts';
import { runJob } from '../../client/submit.ts';
import { TemporaryCluster } from '../../deploy/temporary-cluster.ts';
import { useFolder } from './files.ts';

/** A cluster of real processes that the tests of the calling file or suite share. It starts at first use. */
export function useCluster(clusterOptions = {}) {
  const folder = useFolder();
  let cluster: TemporaryCluster | undefined;
  let jobs = 0;
  afterAll(() => cluster?.stop());

  function open() {
    cluster ??= new TemporaryCluster(clusterOptions);
    const { address, credentials, workers, breakdown, statusUrl } = cluster;
    return { address, credentials, workers, breakdown, statusUrl, stop: async () => undefined };
  }

  const shared = {
    folder,
    open,
    /** What the latest job logged. */
    log: '',
    /** Runs a built-in job or a job file, in the cluster's folder. */
    async submit(job, args = [], options = {}) {
      shared.log = '';
      const onLog = (text) => {
        shared.log += text;
      };
      return runJob(findJobSource(job, args, folder.path), { cwd: folder.path, onLog, ...options }, open);
    },
    /** Runs the source text of a job file. */
    runSource(source, args = [], options = {}) {
      const name = `job-${++jobs}.ts`;
      folder.write(name, source);
      return shared.submit(name, args, options);
    },
    /** Runs `(ctx, input, rookery) => result`. The function is taken by its source, so it must stand alone. */
    run(fn, input = null, options = {}) {
      const source = `import * as rookery from 'rookery';
        export default (ctx, args) => (${fn})(ctx, JSON.parse(args[0]), rookery);`;
      return shared.runSource(source, [JSON.stringify(input)], options);
    },
  };
  return shared;
}
