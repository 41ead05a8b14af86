import type { JSX } from 'preact';
import { type JobDetail, jobUrl } from '../api.ts';
import { Empty } from '../parts/card.tsx';
import { formatTime } from '../parts/format.ts';
import { Pending } from '../parts/state.tsx';
import { usePolled } from '../polling.ts';
import { jobPath, useTitle } from '../router.ts';
import { LogView } from './log-view.tsx';
import { Overview } from './overview.tsx';
import { OwnPage } from './own-page.tsx';
import { ResultView } from './result-view.tsx';
import { OneLoop, OneStage } from './stage-view.tsx';
import { argumentsText, JobBadge } from './wording.tsx';

const DETAIL_TABS = new Map([
  ['stages', 'Stage'],
  ['loops', 'Loop'],
]);

function Content({ job, route: [view, number] }: { job: JobDetail; route: string[] }): JSX.Element {
  switch (view) {
    case undefined:
      return <Overview job={job} />;
    case 'stages':
      return <OneStage job={job} id={Number(number)} />;
    case 'loops':
      return <OneLoop job={job} number={Number(number)} />;
    case 'result':
      return <ResultView job={job} />;
    case 'logs':
      return <LogView job={job} />;
    case 'page':
      if (job.page) return <OwnPage key={job.page.codeRevision} job={job} page={job.page} />;
      return <Empty title={`The job has published no page${job.state === 'running' ? ' yet' : ''}`} />;
    default:
      return <Empty title="There is no such view of a job" />;
  }
}

function tabTitle(job: JobDetail | undefined): string {
  if (!job) return 'Job';
  const fraction = job.progress?.fraction;
  return `${job.name}: ${fraction === undefined ? job.state : `${Math.floor(fraction * 100)}%`}`;
}

export function JobView({ id, route }: { id: string; route: string[] }): JSX.Element {
  const polled = usePolled<JobDetail>(jobUrl(id), { isFinal: ({ state }) => state !== 'running' });
  const job = polled.data;
  useTitle(tabTitle(job));
  if (!job) return <Pending {...polled} what="the job" />;
  const tabs = [
    { title: 'Overview', path: jobPath(id) },
    ...(DETAIL_TABS.has(route[0]) ? [{ title: DETAIL_TABS.get(route[0]), path: jobPath(id, ...route) }] : []),
    ...(job.page ? [{ title: job.page.title, path: jobPath(id, 'page') }] : []),
    { title: 'Result', path: jobPath(id, 'result') },
    { title: 'Log', path: jobPath(id, 'logs') },
  ];
  return (
    <>
      <header class="job-heading">
        <div>
          <h1>{job.name}</h1>
          <JobBadge job={job} />
          <span class="muted">
            {job.id} · started {formatTime(job.startedAt)}
          </span>
        </div>
        {job.args.length > 0 && <code class="muted">{argumentsText(job)}</code>}
        <nav class="tabs" aria-label="Views of the job">
          {tabs.map(({ title, path }) => (
            <a key={path} href={path} aria-current={path === jobPath(id, ...route) ? 'page' : undefined}>
              {title}
            </a>
          ))}
        </nav>
      </header>
      <Content job={job} route={route} />
    </>
  );
}
