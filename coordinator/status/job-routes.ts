/** `/api/v1/jobs`: jobs, their files, and their own pages. */
import { readdir, readFile, stat } from 'node:fs/promises';
import { type Context, Hono } from 'hono';
import { HTTPException } from 'hono/http-exception';
import type { FailureKind } from '../../core/errors.ts';
import { SourcePositions } from '../../core/source-positions.ts';
import type { FailedAttempt, FailureView, JobDetail } from '../../core/status-api.ts';
import type { Coordinator } from '../coordinator.ts';
import { hideSecrets } from '../history/secrets.ts';
import type { KnownJob } from '../history/stored-job.ts';
import { diagnose } from './diagnosis.ts';
import { sendFile, sendOutputFile } from './send-file.ts';

const STATUS_OF_FAILURE = { input: 400, usage: 400, code: 500, system: 503 } as const satisfies Record<
  FailureKind,
  number
>;

function withoutSecrets<T extends FailureView>(failure: T): T {
  return { ...failure, message: hideSecrets(failure.message), stack: hideSecrets(failure.stack) };
}

/** A running job is asked for each second, so its source map is kept. */
const positionsOfJobs = new WeakMap<KnownJob, SourcePositions>();

/** A worker's stack trace names lines of the bundle. This gives it the user's own files. */
async function withOwnStacks(job: KnownJob, attempts: FailedAttempt[]): Promise<FailedAttempt[]> {
  if (attempts.length === 0) return attempts;
  const positions = positionsOfJobs.get(job) ?? new SourcePositions(await readFile(job.folder.sourceMap, 'utf8'));
  if (job.summary().state === 'running') positionsOfJobs.set(job, positions);
  return attempts.map((attempt) => ({ ...attempt, stack: positions.userStack(attempt.stack) }));
}

function sizeOf(path: string): Promise<number | undefined> {
  return stat(path).then(
    ({ size }) => size,
    () => undefined,
  );
}

async function outputFilesOf({ folder }: KnownJob): Promise<JobDetail['outputFiles']> {
  const names = await readdir(folder.outputs).catch(() => []);
  return Promise.all(names.sort().map(async (name) => ({ name, sizeBytes: (await sizeOf(folder.output(name))) ?? 0 })));
}

async function detailOf(job: KnownJob): Promise<JobDetail> {
  const summary = job.summary();
  const activity = await job.activity();
  const hasResult = summary.state === 'succeeded';
  return {
    ...summary,
    ...activity,
    failedAttempts: (await withOwnStacks(job, activity.failedAttempts)).map(withoutSecrets),
    failure: job.failure && withoutSecrets(job.failure),
    diagnosis: diagnose({ ...activity, durationMs: summary.durationMs }),
    outputFiles: hasResult ? await outputFilesOf(job) : [],
    resultBytes: hasResult ? await sizeOf(job.folder.result) : undefined,
  };
}

export function jobRoutes(coordinator: Coordinator): Hono {
  function jobOf(context: Context): KnownJob {
    const id = context.req.param('id') ?? '';
    const job = coordinator.history.find(id);
    if (!job) throw new HTTPException(404, { message: `This cluster has no job ${id}.` });
    return job;
  }

  /** A job that has not succeeded may have written half of a file. */
  function succeededJobOf(context: Context): KnownJob {
    const job = jobOf(context);
    const { state } = job.summary();
    if (state !== 'succeeded')
      throw new HTTPException(404, { message: `The job has no result: its state is ${state}.` });
    return job;
  }

  async function query(context: Context): Promise<Response> {
    const { id, page } = jobOf(context).summary();
    const name = context.req.param('name') ?? '';
    if (!page?.queries.includes(name)) throw new HTTPException(404, { message: `The job has no query named ${name}.` });
    const job = coordinator.jobs.get(id);
    if (!job) throw new HTTPException(410, { message: 'The job has ended, and answers no more queries.' });
    const outcome = await job.page.ask(name, context.req.query());
    if ('json' in outcome)
      return new Response(outcome.json as BodyInit, { headers: { 'content-type': 'application/json' } });
    throw new HTTPException(STATUS_OF_FAILURE[outcome.failure.kind], { message: hideSecrets(outcome.failure.message) });
  }

  return new Hono()
    .get('/', (context) => context.json(coordinator.history.list()))
    .get('/:id', async (context) => context.json(await detailOf(jobOf(context))))
    .get('/:id/logs', async (context) => {
      const log = hideSecrets(await jobOf(context).logText());
      return context.text(log.slice(-Math.abs(Number(context.req.query('tail')))));
    })
    .get('/:id/result', (context) => sendFile(succeededJobOf(context).folder.result))
    .get('/:id/files/:name', (context) =>
      sendOutputFile(succeededJobOf(context).folder.output(context.req.param('name'))),
    )
    .get('/:id/page/:name', (context) => sendFile(jobOf(context).folder.pageFile(context.req.param('name'))))
    .get('/:id/queries/:name', query);
}
