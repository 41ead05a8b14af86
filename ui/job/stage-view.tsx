/** One stage, or one loop, by itself. */
import type { JSX } from 'preact';
import type { JobDetail, Quantiles, StageView, WorkerShare } from '../api.ts';
import { Card, Empty } from '../parts/card.tsx';
import { Facts } from '../parts/facts.tsx';
import { formatBytes, formatCount, formatDuration, plural } from '../parts/format.ts';
import { Badge } from '../parts/state.tsx';
import { type Column, Table } from '../parts/table.tsx';
import { seriesColour } from '../parts/theme.ts';
import { Rounds } from './rounds.tsx';
import { type Row, rowsByStage, rowsOf, stageRow } from './rows.ts';
import { StageTable } from './stage-table.tsx';
import { Timeline } from './timeline.tsx';
import { FailureNotice, FindingNotice } from './verdict.tsx';

const QUANTILE_NAMES: Record<keyof Quantiles, string> = {
  min: 'Fastest',
  p25: '25%',
  median: 'Median',
  p75: '75%',
  p95: '95%',
  max: 'Slowest',
};

const WORKER_COLUMNS: Column<WorkerShare>[] = [
  { title: 'Worker', cell: ({ worker }) => worker },
  { title: 'Tasks', cell: ({ tasks }) => formatCount(tasks), isNumeric: true },
  { title: 'Typical', cell: ({ typicalMs }) => formatDuration(typicalMs), isNumeric: true },
  { title: 'Total', cell: ({ busyMs }) => formatDuration(busyMs), isNumeric: true },
  { title: 'Read', cell: ({ readBytes }) => formatBytes(readBytes), isNumeric: true, isMinor: true },
];

function Heading({ row }: { row: Row }): JSX.Element {
  const { operator, location, state, tasks, bytes, durationMs } = row;
  const facts = [
    { label: 'Tasks done', value: formatCount(tasks.finished), note: `of ${formatCount(tasks.total)}` },
    { label: 'Time', value: formatDuration(durationMs), note: `${plural(tasks.failed, 'attempt')} failed` },
    { label: 'Input', value: formatBytes(bytes.inputBytes), note: `${formatBytes(bytes.cachedBytes)} cached` },
    { label: 'Shuffle in', value: formatBytes(bytes.shuffleReadBytes) },
    {
      label: 'Shuffle out',
      value: formatBytes(bytes.shuffleWrittenBytes),
      note: `${formatBytes(bytes.spilledBytes)} spilled`,
    },
  ];
  return (
    <Card title={location ? `${operator} at ${location}` : operator} aside={<Badge state={state} />}>
      <Facts facts={facts} />
    </Card>
  );
}

function TaskTime({ taskMs, colour }: { taskMs: Quantiles; colour: string }): JSX.Element {
  return (
    <dl class="quantiles">
      {(Object.keys(QUANTILE_NAMES) as (keyof Quantiles)[]).map((name) => (
        <div key={name}>
          <dt>{QUANTILE_NAMES[name]}</dt>
          <dd>
            <i style={{ width: `${(taskMs[name] / (taskMs.max || 1)) * 80}%`, background: colour }} />
            {formatDuration(taskMs[name])}
          </dd>
        </div>
      ))}
    </dl>
  );
}

function Pipeline({ stage }: { stage: StageView }): JSX.Element {
  return (
    <Card title="What each task does" aside={plural(stage.partitions, 'partition')}>
      <ol class="pipeline">
        {stage.pipeline.map(({ operator, location }) => (
          <li key={operator + location}>
            <strong>{operator}</strong>
            <code class="muted">{location}</code>
          </li>
        ))}
      </ol>
    </Card>
  );
}

export function OneStage({ job, id }: { job: JobDetail; id: number }): JSX.Element {
  const stage = job.stages.find((each) => each.id === id);
  if (!stage) return <Empty title="The job has no such stage" />;
  const row = stageRow(job, stage, rowsByStage(rowsOf(job)).get(id)?.colour ?? seriesColour(0));
  const failures = job.failedAttempts.filter((failure) => failure.stage === id);
  return (
    <>
      <Heading row={row} />
      {job.diagnosis.map((finding) => finding.stage === id && <FindingNotice key={finding.title} finding={finding} />)}
      {failures.map((failure) => {
        const note = `${plural(failure.count, 'attempt')}, first for partition ${failure.partition} on ${failure.worker}.`;
        return <FailureNotice key={failure.message} failure={failure} note={note} />;
      })}
      <Pipeline stage={stage} />
      {stage.taskMs && (
        <div class="pair">
          <Card title="Task time">
            <TaskTime taskMs={stage.taskMs} colour={row.colour} />
          </Card>
          <Card title="By worker">
            <Table rows={stage.workers.toSorted((a, b) => b.typicalMs - a.typicalMs)} columns={WORKER_COLUMNS} />
          </Card>
        </div>
      )}
      {job.timeline.length > 0 && <Timeline key={id} job={job} rows={[row]} />}
    </>
  );
}

export function OneLoop({ job, number }: { job: JobDetail; number: number }): JSX.Element {
  const row = rowsOf(job).find(({ loop }) => loop && loop === job.loops[number - 1]);
  if (!row?.loop) return <Empty title="The job has no such loop" />;
  const rows = row.stages.map((stage, index) => stageRow(job, stage, seriesColour(index)));
  return (
    <>
      <Heading row={row} />
      <Rounds loop={row.loop} colour={row.colour} />
      <Card title="The stages of its rounds">
        <StageTable rows={rows} />
      </Card>
      <Timeline key={number} job={job} rows={rows} />
    </>
  );
}
