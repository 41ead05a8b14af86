/** The status server's routes, and the guards in front of all of them. */
import type { RequestListener } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import { type Context, Hono, type Next } from 'hono';
import { HTTPException } from 'hono/http-exception';
import { distPath } from '../../core/daemon.ts';
import { isRookeryError } from '../../core/errors.ts';
import { plainFileName } from '../../core/job-folder.ts';
import type { Coordinator } from '../coordinator.ts';
import { storageView, workerViews } from './cluster-views.ts';
import { jobRoutes } from './job-routes.ts';
import { sendFile } from './send-file.ts';

/** Any port will do, since a tunnel may bring the page to another. A rebound DNS name will not. */
const OWN_HOST = /^(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/i;
const VIEWS = ['/', '/workers', '/jobs', '/jobs/*'];

/** A route may replace any of these. */
const HEADERS = {
  'content-security-policy':
    "default-src 'self'; img-src 'self' data: blob:; object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
  'cross-origin-resource-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'no-referrer',
  'cache-control': 'no-store',
};

async function guard({ req }: Context, next: Next): Promise<void> {
  if (!OWN_HOST.test(req.header('host') ?? '')) {
    throw new HTTPException(403, { message: 'The status page answers only at localhost. Use `rookery ui NAME`.' });
  }
  if (req.method !== 'GET' && req.method !== 'HEAD') {
    throw new HTTPException(405, { message: 'The status server only reads. Use GET.' });
  }
  // A query runs job code, so another site must not set one off, even if it cannot see the answer.
  if (req.path.includes('/queries/') && req.header('sec-fetch-site')?.endsWith('-site')) {
    throw new HTTPException(403, { message: 'Another site cannot query a job.' });
  }
  await next();
}

function errorResponse(error: Error, context: Context): Response {
  if (error instanceof HTTPException) return context.json({ error: error.message }, error.status);
  if (isRookeryError(error)) return context.json({ error: error.message }, 400);
  console.error(error);
  return context.json({ error: "The status server failed. The coordinator's log says why." }, 500);
}

export function statusListener(coordinator: Coordinator): RequestListener {
  const application = new Hono()
    .use(guard)
    .route('/api/v1/jobs', jobRoutes(coordinator))
    .get('/api/v1/workers', (context) => context.json(workerViews(coordinator)))
    .get('/api/v1/usage', (context) => {
      const sinceMs = Number(context.req.query('since')) || 0;
      const series = coordinator.workerRecords.map(({ id, samples }) => [
        id,
        samples.filter(({ atMs }) => atMs > sinceMs),
      ]);
      return context.json(Object.fromEntries(series));
    })
    .get('/api/v1/storage', (context) => context.json(storageView(coordinator)))
    .get('/metrics', async () => (await import('./metrics.ts')).metricsResponse(coordinator))
    .get('/assets/:name', (context) => sendFile(distPath(`ui/${plainFileName(context.req.param('name'))}`)))
    .on('GET', VIEWS, () => sendFile(distPath('ui/index.html')))
    .notFound((context) => context.json({ error: `There is nothing at ${context.req.path}.` }, 404))
    .onError(errorResponse);
  const listener = getRequestListener(application.fetch, { overrideGlobalObjects: false });
  return (request, response) => {
    for (const [name, value] of Object.entries(HEADERS)) response.setHeader(name, value);
    listener(request, response);
  };
}
