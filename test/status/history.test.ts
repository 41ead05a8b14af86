import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { afterAll, expect, test, vi } from 'vitest';
import { JobClient } from '../../client/job-client.ts';
import { fileSource } from '../../client/job-source.ts';
import { History } from '../../coordinator/history/history.ts';
import { sendConfig, spawnDaemon } from '../../core/daemon.ts';
import { GIB } from '../../core/sizes.ts';
import { until } from '../support/cli.ts';
import { useFolder } from '../support/files.ts';
import { getJson } from '../support/status.ts';

const children = [];
const folders = { restart: useFolder(), limits: useFolder(), damage: useFolder() };
afterAll(() => Promise.all(children.map((child) => child.exitCode === null && child.kill() && once(child, 'close'))));

/** A lasting coordinator with one worker, which finds the jobs of the one before. */
async function startCluster(folder) {
  const common = { credentials: { secret: 'history-test' }, host: '127.0.0.1', port: 0 };
  const [coordinator, worker] = [spawnDaemon('coordinator'), spawnDaemon('worker')];
  children.push(coordinator, worker);
  sendConfig(coordinator, { ...common, folder: folder.file('jobs'), isTemporary: false, workerTimeoutMs: 15_000 });
  const { port, statusPort } = JSON.parse((await once(createInterface({ input: coordinator.stdout }), 'line'))[0]);
  const address = `127.0.0.1:${port}`;
  const scratchFolder = folder.file(`scratch-${port}`);
  sendConfig(worker, { ...common, coordinator: address, slots: 1, memoryBytes: GIB, scratchFolder });
  const client = new JobClient(address, common.credentials);
  return {
    client,
    jobs: `http://127.0.0.1:${statusPort}/api/v1/jobs`,
    async submit(name, source) {
      folder.write(name, source);
      const spec = { name, cwd: folder.path, settings: JSON.stringify({ maxResultBytes: GIB }) };
      return client.submit(spec, await fileSource(name, [], folder.path).bundle());
    },
    async crash() {
      client.close();
      worker.kill();
      coordinator.kill('SIGKILL');
      await once(coordinator, 'exit');
    },
  };
}

test('jobs outlive a crash of the coordinator, and one that was running is marked as failed', async () => {
  const first = await startCluster(folders.restart);
  const done = await first.submit(
    'done.ts',
    "export default (ctx) => { console.log('hi'); return ctx.range(7).count(); };",
  );
  await first.client.watch(done, {});
  const cut = await first.submit('cut.ts', 'export default () => new Promise(() => {});');
  const before = await getJson(`${first.jobs}/${done}`);
  await until(async () => (await getJson(first.jobs)).length === 2);
  await first.crash();

  const second = await startCluster(folders.restart);
  expect(await getJson(second.jobs)).toMatchObject([
    { id: cut, state: 'failed', error: expect.stringContaining('The coordinator stopped') },
    { id: done, state: 'succeeded' },
  ]);
  expect(before.stages).toHaveLength(1);
  expect(await getJson(`${second.jobs}/${done}`)).toEqual(before);
  const onLog = vi.fn();
  await second.client.watch(done, { onLog });
  expect(onLog.mock.calls).toEqual([['hi\n']]);
  expect(await second.client.result(done)).toBe(7);
  await expect(second.client.watch(cut, {})).rejects.toThrow('The coordinator stopped');
  second.client.close();
});

/** Writes a job as version 1 of the format stores it. Later releases must still read this. */
function writeJob(folder, number, { version = 1, ageMs = 0, resultBytes = 1 } = {}) {
  const id = `20260101-000000-${number}`;
  const summary = { id, state: 'succeeded', startedAt: new Date(Date.now() - ageMs).toISOString(), durationMs: 0 };
  folder.write(`${id}/record.json`, JSON.stringify({ version, summary }));
  folder.write(`${id}/result.json`, '0'.repeat(resultBytes));
  return id;
}

test('the oldest jobs go when there are too many, or when they take too much room', async () => {
  const folder = folders.limits;
  const ids = [1, 2, 3, 4, 5].map((age) => writeJob(folder, age, { ageMs: age * 60_000, resultBytes: 100_000 }));
  async function keptUnder(limits) {
    const history = new History(folder.path, true, { jobs: 9, sizeBytes: GIB, graceMs: 0, ...limits });
    await history.prune();
    expect(readdirSync(folder.path)).toEqual(history.list().map(({ id }) => id));
    return readdirSync(folder.path);
  }
  expect(await keptUnder({ jobs: 4 })).toEqual(ids.slice(0, 4));
  expect(await keptUnder({ sizeBytes: 1, graceMs: 210_000 })).toEqual(ids.slice(0, 3));
  expect(await keptUnder({ sizeBytes: 250_000 })).toEqual(ids.slice(0, 2));
  expect(await keptUnder({ sizeBytes: 1 })).toEqual(ids.slice(0, 1));
});

test('damaged records, later versions and other folders are left alone', async () => {
  const folder = folders.damage;
  const good = [writeJob(folder, 1), writeJob(folder, 2, { ageMs: 1_000 })];
  const later = writeJob(folder, 3, { version: 2, ageMs: 9_000 });
  const damaged = folder.write('20260101-000000-4/record.json', '{"version":1,"summ');
  const other = folder.write('files/upload', 'x');
  const complaints = vi.spyOn(console, 'error').mockImplementation(() => undefined);
  const history = new History(folder.path, true, { jobs: 1, sizeBytes: GIB, graceMs: 0 });
  expect(complaints.mock.calls.join()).toMatch(/-3 is left out.*version 2.*-4 is left out/);
  complaints.mockRestore();
  expect((await history.find(good[0]).activity()).stages).toEqual([]);
  await history.prune();
  expect(history.list().map(({ id }) => id)).toEqual([good[0]]);
  expect([folder.file(later), damaged].map(existsSync)).toEqual([true, true]);
  expect(readFileSync(other, 'utf8')).toBe('x');
});
