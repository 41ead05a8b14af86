import { basename } from 'node:path';
import { until } from './cli.ts';

export const getJson = async (url) => (await fetch(url)).json();

/**
 * Starts a job with `submit(options)`, and gives its id and addresses at once.
 * `ended` resolves to its result or its error.
 */
export async function started(submit) {
  let onStatusPage: (url: string) => void;
  const address = new Promise((resolve) => {
    onStatusPage = resolve;
  });
  const result = submit({ onStatusPage });
  const page = await Promise.race([address, result]);
  const api = page.replace('/jobs/', '/api/v1/jobs/');
  const detail = () => getJson(api);
  return {
    id: basename(page),
    page,
    api,
    detail,
    ended: result.catch((error) => error),
    until: (isTrue) => until(async () => isTrue(await detail()), `${isTrue}`),
  };
}

/** Source that defines `waitFor(name)`, which holds a task or the driver until the test writes that file. */
export const WAIT_FOR = `import { existsSync } from 'node:fs';
  function waitFor(file: string) {
    while (!existsSync(file)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
  }`;
