import { once } from 'node:events';
import { request } from 'node:http';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { JobClient } from '../../client/job-client.ts';
import { MIB } from '../../core/sizes.ts';
import { startCli, until } from '../support/cli.ts';
import { useCluster } from '../support/cluster.ts';
import { repository, useFolder } from '../support/files.ts';
import { getJson, started, WAIT_FOR } from '../support/status.ts';

const folder = useFolder();

describe('the status server', () => {
  const cluster = useCluster({ workers: 2, memoryBytes: 128 * MIB });
  const start = (source, args = []) => started((options) => cluster.runSource(source, args, options));
  let base = '';
  beforeAll(async () => {
    base = await cluster.open().statusUrl;
    cluster.folder.write('words.txt', 'rook raven rook\nwren rook\n'.repeat(100));
  });

  test('describes a finished job: its stages, loop, log, result and files', async () => {
    expect(await getJson(`${base}/api/v1/jobs`)).toEqual([]);
    const job = await start(`export default async (ctx) => {
      const counts = ctx.textFile('words.txt', 2).flatMap((line) => line.split(' '))
        .map((word) => [word, 1]).reduceByKey((a, b) => a + b, 3).cache();
      await counts.count();
      const rounds = ctx.status.rounds('Halving', { atMost: 9 });
      for (const size of [8, 4, 2]) {
        await counts.filter(() => true).count();
        rounds.report({ size, undefinedFigure: NaN });
      }
      console.log('all done');
      await ctx.output.write('a b.html', '<script>alert(1)</script>');
      return { answer: 42 };
    };`);
    await job.ended;
    const { stages, loops, timeline, ...detail } = await job.detail();
    expect(detail).toMatchObject({ state: 'succeeded', outputFiles: [{ name: 'a b.html', sizeBytes: 25 }] });
    expect(stages).toMatchObject([
      { operator: 'reduceByKey', location: 'job-1.ts:3', output: 'shuffle', bytes: { inputBytes: 2_600 } },
      { operator: 'count', location: 'job-1.ts:4', inputs: [{ stage: 1, through: 'shuffle' }], tasks: { finished: 3 } },
      { operator: 'count', loop: 'Halving', runs: 3, inputs: [{ stage: 2, through: 'cache' }] },
    ]);
    expect(stages[0].pipeline.map(({ operator }) => operator)).toEqual(['textFile', 'flatMap', 'map', 'reduceByKey']);
    expect(stages[1].bytes.shuffleReadBytes).toBe(stages[0].bytes.shuffleWrittenBytes);
    expect(loops[0].samples.map(({ figures }) => figures)).toEqual([{ size: 8 }, { size: 4 }, { size: 2 }]);
    expect(timeline.flatMap(({ spans }) => spans)).toHaveLength(detail.tasks.finished);

    expect(await getJson(`${base}/api/v1/jobs`)).toMatchObject([{ id: job.id, name: 'job-1.ts', state: 'succeeded' }]);
    expect(await getJson(`${job.api}/result`)).toEqual({ answer: 42 });
    expect(await (await fetch(`${job.api}/logs`)).text()).toBe('all done\n');
    expect(await (await fetch(`${job.api}/logs?tail=5`)).text()).toBe('done\n');
    const { headers } = await fetch(`${job.api}/files/a%20b.html`);
    expect(headers.get('content-disposition')).toBe('attachment');
    expect(headers.get('content-security-policy')).toMatch(/^sandbox/);
    const metrics = await (await fetch(`${base}/metrics`)).text();
    expect(metrics).toContain(`rookery_tasks_total{outcome="succeeded"} ${detail.tasks.finished}\n`);
    expect(metrics).toContain('rookery_task_bytes_total{kind="input"} 2600\n');
    expect(metrics).toContain('rookery_workers{state="alive"} 2\n');
  });

  test('shows what workers hold and use while a job runs, and names its spilling', async () => {
    const job = await start(`${WAIT_FOR}
      export default async (ctx) => {
        const table = ctx.broadcast(new Uint8Array(3 << 20));
        const blocks = ctx.range(0, 24, 1, 24).map(() => new Uint8Array(8 << 20).fill(table.value.length)).cache();
        await blocks.count();
        waitFor('go');
        return blocks.count();
      };`);
    const storage = () => getJson(`${base}/api/v1/storage`);
    await until(async () => (await storage()).datasets[0]?.cachedPartitions === 24, 'the cached dataset');
    const { datasets, broadcasts } = await storage();
    expect(datasets).toMatchObject([{ job: job.id, operator: 'map', partitions: 24 }]);
    expect((datasets[0].memoryBytes + datasets[0].diskBytes) / MIB).toBeCloseTo(192, 1);
    expect(broadcasts[0].sizeBytes / MIB).toBeCloseTo(3, 1);
    const diskBytes = async () =>
      (await getJson(`${base}/api/v1/workers`)).reduce((total, { usage }) => total + usage?.diskBytes, 0);
    await until(async () => (await diskBytes()) === datasets[0].diskBytes, 'the disk gauge');
    const samples = Object.values(await getJson(`${base}/api/v1/usage`)).flat();
    expect(samples.some(({ cpuCores, memoryBytes }) => cpuCores > 0 && memoryBytes > 32 * MIB)).toBe(true);
    expect((await job.detail()).diagnosis.map(({ kind }) => kind)).toContain('spill');
    expect((await fetch(`${job.api}/result`)).status).toBe(404);
    cluster.folder.write('go', '');
    expect(await job.ended).toBe(24);
    expect(await storage()).toEqual({ datasets: [], broadcasts: [] });
  });

  test('shows no secret of a failed job', async () => {
    const job = await start(
      `export default (ctx, [url]) => {
        console.log('Connecting to', url);
        return ctx.range(1).map(() => { throw new Error('Cannot reach ' + url); }).count();
      };`,
      ['redis://ann:hunter2@cache', '--password', 'hunter2'],
    );
    await job.ended;
    const { failure, failedAttempts } = await job.detail();
    expect(failure).toMatchObject({ message: expect.stringContaining('redis://ann:***@cache') });
    expect(failedAttempts).toMatchObject([{ count: 4, stack: expect.stringMatching(/job-\d+\.ts:3:/) }]);
    for (const url of [
      job.api,
      `${job.api}/logs`,
      `${base}/api/v1/jobs`,
      `${base}/api/v1/workers`,
      `${base}/metrics`,
    ]) {
      const text = await (await fetch(url)).text();
      expect(text).not.toContain('hunter2');
      expect(text).not.toContain(cluster.open().credentials.secret);
    }
  });

  test('relays queries to a job that serves a page, until it is cancelled', async () => {
    const example = join(repository, 'examples/word-search.ts');
    const job = await started((options) => cluster.submit(example, ['words.txt'], options));
    await job.until(({ page }) => page?.isServing);
    const ask = async (query, headers = {}) => {
      const response = await fetch(`${job.api}/queries/${query}`, { headers });
      return [response.status, await response.json()];
    };
    expect(await ask('search')).toEqual([400, { error: 'Type the start of a word.' }]);
    const answers = await Promise.all(['wr', 'ro', 'x'].map((prefix) => ask(`search?prefix=${prefix}`)));
    expect(answers.map(([, rows]) => rows)).toEqual([[['wren', 100]], [['rook', 300]], []]);
    expect((await ask('constructor'))[0]).toBe(404);
    expect((await ask('search?prefix=r', { 'sec-fetch-site': 'cross-site' }))[0]).toBe(403);

    const client = new JobClient(await cluster.open().address, cluster.open().credentials);
    await client.cancel(job.id);
    client.close();
    await job.ended;
    expect((await ask('search?prefix=r'))[0]).toBe(410);
    expect(await getJson(`${job.api}/page/data.json`)).toEqual({ words: 3 });
  });

  test('a page that does not compile stops the job before it starts', async () => {
    cluster.folder.write('broken.page.tsx', "import { readFileSync } from 'node:fs';\nexport default readFileSync;");
    const source = "import page from './broken.page.tsx'; export default (ctx) => ctx.status.publish(page, {});";
    await expect(cluster.runSource(source)).rejects.toThrow(/does not compile[\s\S]*node:fs[\s\S]*broken.page.tsx:1/);
  });

  test('only reads, only for its own host, and only its own files', async () => {
    const [{ id }] = (await getJson(`${base}/api/v1/jobs`)).filter(({ state }) => state === 'succeeded');
    async function statusOf(path, options = {}) {
      const [response] = await once(request(base, { path, ...options }).end(), 'response');
      response.resume();
      expect(response.headers['content-security-policy']).toContain("default-src 'self'");
      return response.statusCode;
    }
    expect(await statusOf('/', { headers: { host: 'localhost:9999' } })).toBe(200);
    expect(await statusOf(`/jobs/${id}/stages/1`)).toBe(200);
    for (const host of ['example.test', 'localhost.example.test', '127.0.0.1.example.test:4040']) {
      for (const path of ['/', '/metrics', '/api/v1/jobs'])
        expect(await statusOf(path, { headers: { host } })).toBe(403);
    }
    for (const method of ['POST', 'PUT', 'DELETE']) expect(await statusOf(`/api/v1/jobs/${id}`, { method })).toBe(405);
    for (const parent of ['/assets', `/api/v1/jobs/${id}/files`, `/api/v1/jobs/${id}/page`]) {
      expect(await statusOf(`${parent}/..%2Frecord.json`)).toBe(400);
      expect(await statusOf(`${parent}/missing`)).toBe(404);
    }
    expect(await statusOf('/api/v1/jobs/missing')).toBe(404);
  });
});

test('submit --keep prints the result, and leaves the page up until Ctrl-C', async () => {
  const file = folder.write('kept.ts', 'export default (ctx) => ctx.settings.wantsPage;');
  const runs = [1, 2].map(() => startCli(['submit', file, '--keep', '--json', '--workers', '1']));
  try {
    await until(() => runs.every(({ output }) => output.stderr.includes('Ctrl-C')), 'both jobs to end');
    const pages = runs.map(({ output }) => new URL(/Status page: (\S+)/.exec(output.stderr)[1]));
    expect(pages[0].port).not.toBe(pages[1].port);
    expect(runs[0].output.stdout).toBe('true\n');
    expect(await getJson(`${pages[0].origin}/api/v1${pages[0].pathname}`)).toMatchObject({ state: 'succeeded' });
  } finally {
    for (const { child } of runs) child.kill('SIGINT');
  }
  for (const { ended } of runs) expect((await ended).code).toBe(0);
});
