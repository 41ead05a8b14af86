import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Distribution } from '../../coordinator/history/distribution.ts';
import { MAX_STAGES } from '../../coordinator/history/job-recorder.ts';
import { MAX_ROUND_SAMPLES } from '../../coordinator/history/loop-record.ts';
import { hideSecretArguments, hideSecrets } from '../../coordinator/history/secrets.ts';
import { MAX_SPANS } from '../../coordinator/history/timeline.ts';
import { seededRandom } from '../../core/random.ts';
import { MIB } from '../../core/sizes.ts';
import { SimulatedJob } from './simulated-job.ts';

const taking = (ms) => () => ({ ms });

test('a quantile is within 2% of the exact one', () => {
  const values = fc.array(fc.integer({ min: 0, max: 1e7 }), { minLength: 1, maxLength: 400, size: 'max' });
  const property = fc.property(values, fc.double({ min: 0.01, max: 1, noNaN: true }), (all, share) => {
    const distribution = new Distribution();
    for (const value of all) distribution.add(value);
    const exact = all.toSorted((a, b) => a - b)[Math.ceil(share * all.length) - 1];
    expect(Math.abs(distribution.quantile(share) - exact)).toBeLessThanOrEqual(exact * 0.02);
  });
  fc.assert(property, { seed: 1 });
});

describe('bounded memory', () => {
  test('the timeline of 50,000 tasks has few spans, in order, and loses no task', () => {
    const random = seededRandom(1);
    const job = new SimulatedJob(4).start(50_000, (partition) => ({ ms: partition === 777 ? 900 : random() * 4 }));
    const { timeline, stages } = job.run().recorder.activity();
    const spans = timeline.flatMap((lane) => lane.spans);
    expect(spans.length).toBeLessThanOrEqual(MAX_SPANS);
    expect(spans.reduce((total, { tasks }) => total + tasks, 0)).toBe(50_000);
    expect(spans.find(({ partition }) => partition === 777).tasks).toBe(1);
    for (const lane of timeline) {
      expect(lane.spans.every((span, index) => span.startMs >= (lane.spans[index - 1]?.endMs ?? 0))).toBe(true);
    }
    expect(stages[0].tasks).toEqual({ total: 50_000, finished: 50_000, running: 0, failed: 0 });
    expect(stages[0].taskMs.median).toBeCloseTo(2, 1);
  });

  test('10,000 rounds fold into one loop, which leaves out the stages around it', () => {
    const job = new SimulatedJob(2).start(2, taking(5), 'job.ts:10').run();
    job.recorder.startLoop('BFS', 'job.ts:9', undefined);
    for (let round = 1; round <= 10_000; round++) {
      job.start(2, taking(1), 'job.ts:10').run().start(2, taking(2), 'job.ts:11').run();
      job.recorder.reportRound('BFS', { frontier: round * 3 });
    }
    const { stages, loops } = job.start(2, taking(5), 'after.ts:1').run().recorder.activity();
    expect(stages.map(({ location, loop, runs }) => [location, loop, runs])).toEqual([
      ['job.ts:10', undefined, 1],
      ['job.ts:10', 'BFS', 10_000],
      ['job.ts:11', 'BFS', 10_000],
      ['after.ts:1', undefined, 1],
    ]);
    const [{ rounds, durationMs, samples }] = loops;
    expect([rounds, durationMs, samples[0].round, samples.at(-1).round]).toEqual([10_000, 30_000, 1, 10_000]);
    expect(samples.length).toBeLessThanOrEqual(MAX_ROUND_SAMPLES);
    expect(samples.every(({ round, figures }) => figures.frontier === round * 3)).toBe(true);
    expect(job.recorder.plan.nodes.size).toBe(0);
  });

  test('stages past the limit are counted together', () => {
    const job = new SimulatedJob(1);
    for (let line = 0; line < MAX_STAGES + 50; line++) job.start(1, taking(1), `job.ts:${line}`).run();
    const { stages } = job.recorder.activity();
    expect(stages).toHaveLength(MAX_STAGES + 1);
    expect(stages.at(-1)).toMatchObject({ operator: 'other stages', runs: 50 });
  });
});

describe('time left', () => {
  test('follows from the tasks so far, and is not guessed before the first ends', () => {
    const job = new SimulatedJob(4).start(100, taking(1_000));
    expect(job.run(500).recorder.outlook()).toEqual({ activity: 'count job.ts:1', fraction: 0 });
    expect(job.run(10_500).recorder.outlook()).toMatchObject({ fraction: 0.4, remainingMs: 14_500, bound: 'about' });
  });

  test('of a loop follows from its rounds, and forgets a slow first one', () => {
    const job = new SimulatedJob(2);
    job.recorder.startLoop('K-Means', '', 10);
    for (const ms of [9_000, 1_000, 1_000]) job.start(2, taking(ms)).run().recorder.reportRound('K-Means', {});
    expect(job.recorder.outlook()).toEqual({
      activity: 'K-Means, round 4 of at most 10',
      loop: 'K-Means',
      fraction: 0.3,
      remainingMs: 7_000,
      bound: 'at most',
    });
  });
});

describe('diagnosis', () => {
  const random = seededRandom(2);
  const heavy = (partition) =>
    partition === 3 ? { ms: 9_000, inputBytes: 90 * MIB } : { ms: 500, inputBytes: 5 * MIB };
  const onSecond = (slow, usual) => (_, worker) => (worker === 'worker-2' ? slow : usual);

  test.each([
    ['even tasks', 40, () => ({ ms: 400 + random() * 400 }), []],
    ['one heavy partition', 16, heavy, ['skew']],
    ['a long task that costs little', 16, (partition) => ({ ms: partition === 3 ? 300 : 5 }), []],
    ['a slow worker', 80, onSecond({ ms: 2_000 }, { ms: 400 }), ['slow-worker']],
    ['a worker with more input', 80, onSecond({ ms: 1_000, inputBytes: 25 }, { ms: 400, inputBytes: 10 }), []],
    ['spilling', 8, () => ({ ms: 500, shuffleWrittenBytes: 20 * MIB, spilledBytes: 10 * MIB }), ['spill']],
    ['a little spilling', 8, () => ({ ms: 500, shuffleWrittenBytes: 200 * MIB, spilledBytes: 10 * MIB }), []],
    ['one long partition', 1, taking(8_000), ['few-partitions']],
    ['one short partition', 1, taking(80), []],
  ])('of %s', (_name, partitions, describeTask, kinds) => {
    const findings = new SimulatedJob(4).start(partitions, describeTask).run().findings();
    expect(findings.map(({ kind }) => kind)).toEqual(kinds);
  });

  test('names a straggler while it runs, and its input once it has ended', () => {
    const job = new SimulatedJob(4).start(16, heavy);
    expect(job.run(5_000).findings()[0].evidence).toBe('Partition 3 has run for 5.0 s, and a typical one took 500 ms.');
    expect(job.run().findings()[0].evidence).toBe(
      'Partition 3 took 9.0 s, and a typical one 500 ms. It read 90 MB, against 5 MB.',
    );
  });

  test('does not take rounds of different lengths for skew', () => {
    const job = new SimulatedJob(4);
    for (const ms of [10, 10, 10, 9_000, 10]) job.start(4, taking(ms)).run();
    expect(job.findings()).toEqual([]);
  });
});

test.each([
  ['redis://:hunter2@cache:6379/0', 'redis://:***@cache:6379/0'],
  ['neo4j://ann:p@ss@db', 'neo4j://ann:***@db'],
  ['https://b.test/k?X-Amz-Signature=ab12&v=2', 'https://b.test/k?X-Amz-Signature=***&v=2'],
  ['AWS_SECRET_ACCESS_KEY=abc/def more', 'AWS_SECRET_ACCESS_KEY=*** more'],
  ['{"dbPassword":"a\\"b","k":3}', '{"dbPassword":"***","k":3}'],
  ["{ apiKey: 'abc', n: 1 }", "{ apiKey: '***', n: 1 }"],
  ['password="hunter 2" token=\'abc\' n=1', 'password="***" token=\'***\' n=1'],
  ['password: hunter2\nuser: ann', 'password: ***\nuser: ann'],
  ['{ secret: 12,34, tokens: 5 }', '{ secret: ***, tokens: 5 }'],
  ['X-Token: Bearer abcdefgh.ijk', 'X-Token: *** ***'],
  ['Authorization: Bearer abcdefgh.ijk', 'Authorization: Bearer ***'],
  ['http://host:8080/a@b counted tokens=5', 'http://host:8080/a@b counted tokens=5'],
])('secrets are hidden in %s', (text, hidden) => {
  expect(hideSecrets(text)).toBe(hidden);
});

test('the value after a secret option is hidden', () => {
  expect(hideSecretArguments(['--db-password', 'x', '--top', '3'])).toEqual(['--db-password', '***', '--top', '3']);
});
