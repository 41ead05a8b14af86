import { expect, test } from 'vitest';
import { Scheduler } from '../../coordinator/scheduler/scheduler.ts';

const site = { operator: 'op', location: 'job.ts:1' };
const values = (id, partitions) => ({ id, partitions, site, kind: 'values', parts: new Map() });
const shuffle = (id, parent, partitions) => ({ id, partitions, site, kind: 'shuffle', parent });
const step = (id, parent, partitions) => ({ id, partitions, site, kind: 'step', step: 'map', parent });
const failure = { kind: 'code', message: 'Error: boom', stack: '' };

const DESCRIPTIONS = {
  LaunchTask: ({ attempt, job, plan, worker }) =>
    `launch #${attempt} ${job}${plan.root.node}[${plan.root.partition}] on ${worker}`,
  KillTask: ({ attempt }) => `kill #${attempt}`,
  DropBlocks: ({ blocks, worker }) => `drop ${blocks} on ${worker}`,
  DismissWorker: ({ worker }) => `dismiss ${worker}`,
  AcceptTask: ({ attempt }) => `accept #${attempt}`,
  EndAction: ({ action, failure }) => `end action ${action}${failure ? `: ${failure.message}` : ''}`,
};

/** A scheduler whose every method gives a transcript of the commands that it caused. */
function cluster(...workers) {
  const scheduler = new Scheduler({ workerTimeoutTicks: 2 });
  const launches = new Map();
  const feed = (event) => {
    const commands = scheduler.handle(event);
    for (const command of commands) if (command.kind === 'LaunchTask') launches.set(command.attempt, command);
    return commands.flatMap((command) => DESCRIPTIONS[command.kind]?.(command) ?? []).join('; ');
  };
  const join = (worker) => feed({ kind: 'WorkerJoined', worker, address: `${worker}:1`, slots: 1 });
  workers.forEach(join);
  for (const job of 'AB') feed({ kind: 'JobStarted', job });
  return {
    feed,
    join,
    submit: (nodes, job = 'A', action = 1) =>
      feed({
        kind: 'ActionSubmitted',
        job,
        action,
        nodes,
        root: nodes.at(-1).id,
        partitions: [...Array(nodes.at(-1).partitions).keys()],
      }),
    finish(attempt) {
      const { worker, plan } = launches.get(attempt);
      const names = [
        ...plan.persisted.map((node) => `cache-${node}`),
        ...(plan.shuffle ? [`shuffle-${plan.shuffle.id}`] : []),
      ];
      return feed({
        kind: 'TaskFinished',
        worker,
        attempt,
        blocks: names.map((name) => `${name}-${plan.root.partition}`),
      });
    },
    fail: (attempt, details = {}) =>
      feed({ kind: 'TaskFailed', worker: launches.get(attempt).worker, attempt, failure, ...details }),
  };
}

test('a shuffle cuts a plan into stages, and its output serves later actions', () => {
  const { submit, finish } = cluster('x', 'y');
  expect(submit([values(1, 2), shuffle(2, 1, 1)])).toBe('launch #1 A1[0] on x; launch #2 A1[1] on y');
  expect(finish(1)).toBe('accept #1');
  expect(finish(2)).toBe('accept #2; launch #3 A2[0] on x');
  expect(finish(3)).toBe('accept #3; end action 1');
  expect(submit([step(3, 2, 1)], 'A', 2)).toBe('launch #4 A3[0] on x');
});

test('the fourth failure ends the action and kills its other tasks', () => {
  const { submit, fail } = cluster('x', 'y');
  submit([values(1, 2)]);
  expect([1, 3, 4].map((attempt) => fail(attempt))).toEqual(
    [3, 4, 5].map((attempt) => `launch #${attempt} A1[0] on x`),
  );
  expect(fail(5)).toBe('end action 1: Error: boom\nPartition 0 of op at job.ts:1 failed 4 times.; kill #2');
});

test('bad input is not retried', () => {
  const { submit, fail } = cluster('x');
  submit([values(1, 1), shuffle(2, 1, 1)]);
  expect(fail(1, { failure: { ...failure, kind: 'input' } })).toBe('end action 1: Error: boom');
});

test('a silent worker is dismissed, its map output is recomputed, and its late result is ignored', () => {
  const { submit, finish, feed } = cluster('x', 'y');
  submit([values(1, 2), shuffle(2, 1, 2)]);
  [1, 2, 3].map(finish);
  const tick = () => feed({ kind: 'WorkerHeard', worker: 'x' }) + feed({ kind: 'Tick' });
  expect([tick(), tick(), tick()]).toEqual(['', '', 'dismiss y; launch #5 A1[1] on x']);
  expect(finish(4)).toBe('');
  expect(finish(5)).toBe('accept #5; launch #6 A2[1] on x');
  expect(finish(6)).toBe('accept #6; end action 1');
});

test('a block that cannot be read is recomputed', () => {
  const { submit, finish, fail } = cluster('x', 'y');
  submit([values(1, 2), shuffle(2, 1, 1)]);
  [1, 2].map(finish);
  expect(fail(3, { unreadableHolder: 'y:1' })).toMatch(/^drop shuffle-2-1 on y; launch #4 A1\[1\]/);
});

test('tasks go to their cached partitions, which are recomputed when lost', () => {
  const { submit, finish, feed, join } = cluster('x');
  feed({ kind: 'NodePersisted', job: 'A', node: 1 });
  submit([values(1, 2)]);
  [1, 2].map(finish);
  join('y');
  expect(submit([step(2, 1, 2)], 'A', 2)).toBe('launch #3 A2[0] on x');
  expect(feed({ kind: 'WorkerLeft', worker: 'x', reason: 'gone' })).toBe('dismiss x; launch #4 A2[0] on y');
  finish(4);
  expect(feed({ kind: 'NodeUnpersisted', job: 'A', node: 1 })).toBe('drop cache-1-0 on y');
});

test('jobs take turns', () => {
  const { submit, finish } = cluster('x', 'y');
  submit([values(1, 100)], 'A');
  submit([values(1, 100)], 'B');
  expect([1, 2, 3, 4].map((attempt) => finish(attempt).match(/[AB]/)[0])).toEqual(['B', 'A', 'B', 'A']);
});

test('a cancelled task keeps its slot until it has stopped, and its result is dropped', () => {
  const { submit, finish, feed } = cluster('x');
  submit([values(1, 1), shuffle(2, 1, 1)]);
  expect(feed({ kind: 'ActionCancelled', job: 'A', action: 1 })).toBe(
    'end action 1: The action was cancelled.; kill #1',
  );
  expect(submit([values(1, 1)], 'B')).toBe('');
  expect(finish(1)).toBe('drop shuffle-2-0 on x; launch #2 B1[0] on x');
});
