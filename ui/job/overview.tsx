import type { JSX } from 'preact';
import type { FailedAttempt, JobDetail } from '../api.ts';
import { Card, Empty } from '../parts/card.tsx';
import { formatCount } from '../parts/format.ts';
import { type Column, Table } from '../parts/table.tsx';
import { jobPath } from '../router.ts';
import { Rounds } from './rounds.tsx';
import { rowsOf } from './rows.ts';
import { StageGraph } from './stage-graph.tsx';
import { StageTable } from './stage-table.tsx';
import { Timeline } from './timeline.tsx';
import { FailureNotice, FindingNotice, Verdict } from './verdict.tsx';

function FailedAttempts({ job }: { job: JobDetail }): JSX.Element {
  const columns: Column<FailedAttempt>[] = [
    {
      title: 'Error',
      cell: ({ stage, message }) => <a href={jobPath(job.id, 'stages', stage)}>{message.split('\n')[0]}</a>,
    },
    { title: 'First seen', cell: ({ partition, worker }) => `partition ${partition} on ${worker}`, isMinor: true },
    { title: 'Times', cell: ({ count }) => formatCount(count), isNumeric: true },
  ];
  return (
    <Card title="Failed attempts">
      <Table rows={job.failedAttempts} columns={columns} />
    </Card>
  );
}

export function Overview({ job }: { job: JobDetail }): JSX.Element {
  const rows = rowsOf(job);
  return (
    <>
      {job.state === 'failed' && job.failure && <FailureNotice failure={job.failure} />}
      <Verdict job={job} />
      {job.diagnosis.map((finding) => (
        <FindingNotice key={finding.title} finding={finding} job={job.id} />
      ))}
      {rows.length === 0 && (
        <Card>
          <Empty title={job.state === 'running' ? 'No stage has started yet' : 'The job ran no stages'}>
            Stages appear when the job calls an action, such as <code>collect</code> or <code>count</code>.
          </Empty>
        </Card>
      )}
      {rows.length > 0 && <StageGraph rows={rows} />}
      {job.timeline.length > 0 && <Timeline job={job} rows={rows} />}
      {job.loops
        .filter(({ rounds }) => rounds > 0)
        .map((loop) => (
          <Rounds key={loop.name} loop={loop} colour={rows.find((row) => row.loop === loop)?.colour} />
        ))}
      {rows.length > 0 && (
        <Card title="Stages">
          <StageTable rows={rows} />
        </Card>
      )}
      {job.failedAttempts.length > 0 && <FailedAttempts job={job} />}
    </>
  );
}
