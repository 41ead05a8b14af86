import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { JobSummary } from '../api.ts';
import { argumentsText, JobBadge, timeLeft } from '../job/wording.tsx';
import { Card, Empty } from '../parts/card.tsx';
import { formatBytes, formatCount, formatDuration, formatTime } from '../parts/format.ts';
import { Pending, ProgressBar } from '../parts/state.tsx';
import { type Column, Table } from '../parts/table.tsx';
import { usePolled } from '../polling.ts';
import { jobPath, useTitle } from '../router.ts';

function JobName(job: JobSummary): JSX.Element {
  return (
    <div class="name">
      <a href={jobPath(job.id)}>{job.name}</a>
      <span class={job.state === 'failed' ? 'failed' : 'muted'}>
        {job.state === 'failed' ? job.error : argumentsText(job)}
      </span>
    </div>
  );
}

const COLUMNS: Column<JobSummary>[] = [
  { title: 'Job', cell: JobName },
  { title: 'State', cell: (job) => <JobBadge job={job} /> },
  { title: 'Started', cell: (job) => formatTime(job.startedAt), isNumeric: true, isMinor: true },
  { title: 'Took', cell: (job) => formatDuration(job.durationMs), isNumeric: true },
  { title: 'Tasks', cell: (job) => formatCount(job.tasks.finished), isNumeric: true, isMinor: true },
  {
    title: 'Input',
    cell: ({ bytes }) => (bytes.inputBytes ? formatBytes(bytes.inputBytes) : '–'),
    isNumeric: true,
    isMinor: true,
  },
];

function RunningJob({ job }: { job: JobSummary }): JSX.Element {
  const left = job.progress && timeLeft(job.progress);
  return (
    <li>
      <div class="spread">
        <JobName {...job} />
        <JobBadge job={job} />
      </div>
      {!job.page?.isServing && <ProgressBar fraction={job.progress?.fraction ?? 0} />}
      <div class="spread muted">
        <span>{job.progress?.activity}</span>
        <span>
          {formatDuration(job.durationMs)} so far{left && <strong> · {left} left</strong>}
        </span>
      </div>
    </li>
  );
}

function EarlierJobs({ jobs }: { jobs: JobSummary[] }): JSX.Element {
  const [filter, setFilter] = useState('');
  const shown = jobs.filter((job) =>
    [job.name, job.id, job.state, argumentsText(job)].join(' ').toLowerCase().includes(filter.trim().toLowerCase()),
  );
  const search = (
    <input
      type="search"
      aria-label="Filter jobs"
      placeholder="Filter"
      onInput={(event) => setFilter(event.currentTarget.value)}
    />
  );
  return (
    <Card title="Finished" aside={search}>
      {shown.length > 0 ? (
        <Table rows={shown} columns={COLUMNS} keyOf={({ id }) => id} />
      ) : (
        <Empty title="No job matches" />
      )}
    </Card>
  );
}

export function JobList(): JSX.Element {
  useTitle('Jobs');
  const polled = usePolled<JobSummary[]>('/api/v1/jobs');
  const running = polled.data?.filter(({ state }) => state === 'running') ?? [];
  const earlier = polled.data?.filter(({ state }) => state !== 'running') ?? [];
  return (
    <>
      <h1>Jobs</h1>
      {!polled.data && <Pending {...polled} what="the jobs" />}
      {polled.data?.length === 0 && (
        <Card>
          <Empty title="No jobs yet">
            Run <code>rookery submit JOB --cluster NAME</code>, and the job appears here.
          </Empty>
        </Card>
      )}
      {running.length > 0 && (
        <Card title="Running">
          <ul class="running-jobs">
            {running.map((job) => (
              <RunningJob key={job.id} job={job} />
            ))}
          </ul>
        </Card>
      )}
      {earlier.length > 0 && <EarlierJobs jobs={earlier} />}
    </>
  );
}
