import { describe, expect, test } from 'vitest';
import { useCluster } from '../support/cluster.ts';
import { getJson } from '../support/status.ts';
import { cluster, shuffle, values } from './scripted-scheduler.ts';

const fullDisk = { failure: { kind: 'system', message: 'The disk is full.', stack: '' } };

describe('the rules', () => {
  test('a worker is set aside when three tasks that it failed succeed elsewhere, and for longer the next time', () => {
    const { submit, finish, fail, wait } = cluster('x', 'y');
    const round = (action) => {
      expect(submit([values(1, 1)], 'A', action)).toMatch(/on x$/);
      expect(fail(2 * action - 1, fullDisk)).toMatch(/on y$/);
      return finish(2 * action).match(/set aside [^;]*/)?.[0];
    };
    expect([1, 2, 3].map(round)).toEqual([undefined, undefined, 'set aside x for 30 s']);
    expect([wait(29.5), wait(0.5), round(4)]).toEqual(['', 'restore x', 'set aside x for 60 s']);
    expect(submit([values(1, 2)], 'B')).toBe('launch #9 B1[0] on y');
  });

  test('a worker that is set aside comes back at once if it is the only one left', () => {
    const { submit, finish, fail, feed } = cluster('x', 'y');
    for (const action of [1, 2, 3]) {
      submit([values(1, 1)], 'A', action);
      fail(2 * action - 1, fullDisk);
      finish(2 * action);
    }
    submit([values(1, 1)], 'B');
    expect(feed({ kind: 'WorkerLeft', worker: 'y', reason: 'gone' })).toBe(
      'dismiss y; restore x; launch #8 B1[0] on x',
    );
  });

  test('a task that fails everywhere is held against nobody', () => {
    const { submit, fail } = cluster('x', 'y');
    for (const action of [1, 2, 3, 4]) {
      submit([values(1, 1)], 'A', action);
      const transcript = [3, 2, 1, 0].map((left) => fail(4 * action - left, fullDisk)).join();
      expect(transcript).toMatch(/^(launch[^,;]*,){3}end action \d: The disk is full.\n.* failed 4 times.$/);
    }
  });

  test('a retry does not go back to a broken worker, however long other jobs keep the rest busy', () => {
    const { submit, finish, fail, wait } = cluster('x', 'y');
    submit([values(1, 1)], 'B');
    submit([values(1, 1)], 'A');
    expect([fail(2, fullDisk), wait(60)]).toEqual(['', '']);
    expect(finish(1)).toBe('accept #1; end action 1; launch #3 A1[0] on x');
  });

  test('a lone worker is never set aside', () => {
    const { submit, finish, fail } = cluster('x');
    submit([values(1, 1), shuffle(2, 1, 1)]);
    const transcript = Array.from(
      { length: 8 },
      (_, n) => finish(2 * n + 1) + fail(2 * n + 2, { unreadableHolder: 'x:1' }),
    );
    expect(transcript.join()).not.toContain('set aside');
    expect(transcript.at(-1)).toContain('failed 8 times');
  });

  test('of the two ends of failed reads, the one that they have in common is set aside', () => {
    const { submit, finish, fail } = cluster('x', 'y', 'z');
    submit([values(1, 1), shuffle(2, 1, 3)]);
    [1, 2].map(finish);
    const unreadable = { unreadableHolder: 'x:1' };
    expect([fail(3, unreadable), finish(5), finish(4)].join()).not.toContain('set aside');
    expect([fail(6, unreadable), finish(7)].at(-1)).toBe('accept #7; launch #8 A2[1] on z');
    expect(fail(8, unreadable)).toBe('set aside x for 30 s; drop shuffle-2-0 on x; launch #9 A1[0] on y');
  });
});

describe('on real workers', () => {
  const real = useCluster({ workers: 2 });

  test('a worker on which every task throws is set aside, and jobs go on without it', async () => {
    const workersUrl = `${await real.open().statusUrl}/api/v1/workers`;
    await real.run((ctx) => ctx.range(1).count());
    const [broken, sound] = await getJson(workersUrl);
    const sum = await real.run(
      (ctx, { pid, failures }) =>
        ctx
          .range(0, 100, 1, 20)
          .map((n) => {
            const fs = process.getBuiltinModule('node:fs');
            if (process.pid === pid) {
              fs.appendFileSync(failures, 'x');
              throw new Error('No such device');
            }
            // Otherwise the sound worker could do nearly all tasks before the other has failed three.
            while (fs.statSync(failures).size < 3);
            return n;
          })
          .sum(),
      { pid: broken.pid, failures: real.folder.write('failures', '') },
    );
    expect(sum).toBe(4950);
    expect(real.log).toContain(
      `Set aside ${broken.id} on 127.0.0.1 for 30 s, since it keeps failing: Error: No such device`,
    );
    const views = await getJson(workersUrl);
    expect(views.map(({ state, setAside }) => [state, setAside?.reason])).toEqual([
      ['alive', 'Error: No such device'],
      ['alive', undefined],
    ]);
    const pids = await real.run((ctx) =>
      ctx
        .range(0, 8, 1, 8)
        .map(() => process.pid)
        .collect(),
    );
    expect(new Set(pids)).toEqual(new Set([sound.pid]));
  });
});
