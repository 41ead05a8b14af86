import type { JSX } from 'preact';
import { type JobDetail, jobUrl } from '../api.ts';
import { Card, Empty } from '../parts/card.tsx';
import { Facts } from '../parts/facts.tsx';
import { formatBytes, formatCount } from '../parts/format.ts';
import { Pending } from '../parts/state.tsx';
import { type Column, Table } from '../parts/table.tsx';
import { usePolled } from '../polling.ts';

type Fields = Record<string, unknown>;

const MAX_SHOWN_BYTES = 8 * 1024 * 1024;
const MAX_ROWS = 200;
const MAX_COLUMNS = 24;
const MAX_CELL_CHARACTERS = 400;
const MAX_TEXT_CHARACTERS = 50_000;
const PICTURE = /\.(png|jpe?g|gif|webp|svg)$/i;

function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function cut(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length)}…` : text;
}

function cellText(value: unknown): string {
  if (typeof value === 'number')
    return String(Number.isInteger(value) || Math.abs(value) >= 1e5 ? value : Number(value.toPrecision(6)));
  return cut(typeof value === 'string' ? value : (JSON.stringify(value) ?? ''), MAX_CELL_CHARACTERS);
}

function Rows({ rows }: { rows: unknown[] }): JSX.Element {
  if (rows.length === 0) return <Empty title="No rows" />;
  const shown = rows
    .slice(0, MAX_ROWS)
    .map((row): Fields => (typeof row === 'object' && row ? { ...row } : { value: row }));
  const names = [...new Set(shown.flatMap(Object.keys))].slice(0, MAX_COLUMNS);
  const columns = names.map(
    (title): Column<Fields> => ({
      title,
      cell: (row) => cellText(row[title]),
      isNumeric: shown.every((row) => typeof (row[title] ?? 0) === 'number'),
    }),
  );
  return (
    <>
      <Table rows={shown} columns={columns} />
      {rows.length > MAX_ROWS && (
        <p class="footnote">{formatCount(rows.length - MAX_ROWS)} more rows are in the JSON.</p>
      )}
    </>
  );
}

/** Short values as facts, `rows` as a table, and all else as JSON. */
function Value({ value }: { value: unknown }): JSX.Element {
  if (Array.isArray(value)) return <Rows rows={value} />;
  if (!isFields(value)) return <pre class="log">{cut(String(value), MAX_TEXT_CHARACTERS)}</pre>;
  const entries = Object.entries(value).filter(([name, field]) => name !== 'rows' || !Array.isArray(field));
  if (entries.length > MAX_COLUMNS)
    return <Rows rows={Object.entries(value).map(([key, field]) => ({ key, value: field }))} />;
  const short = entries.filter(([, field]) => typeof field !== 'object' && String(field).length <= 24);
  const long = entries.filter((entry) => !short.includes(entry));
  return (
    <>
      {short.length > 0 && <Facts facts={short.map(([label, field]) => ({ label, value: cellText(field) }))} />}
      {long.length > 0 && (
        <pre class="log">{cut(JSON.stringify(Object.fromEntries(long), null, 2), MAX_TEXT_CHARACTERS)}</pre>
      )}
      {Array.isArray(value.rows) && <Rows rows={value.rows} />}
    </>
  );
}

function LoadedResult({ url }: { url: string }): JSX.Element {
  const polled = usePolled<unknown>(url, { isFinal: () => true });
  return polled.data === undefined ? <Pending {...polled} what="the result" /> : <Value value={polled.data} />;
}

function OutputFiles({ job }: { job: JobDetail }): JSX.Element {
  const urlOf = (name: string): string => jobUrl(job.id, 'files', name);
  const pictures = job.outputFiles.filter(({ name }) => PICTURE.test(name));
  const columns: Column<JobDetail['outputFiles'][number]>[] = [
    { title: 'File', cell: ({ name }) => <a href={urlOf(name)}>{name}</a> },
    { title: 'Size', cell: ({ sizeBytes }) => formatBytes(sizeBytes), isNumeric: true },
  ];
  return (
    <Card title="Output files">
      {pictures.length > 0 && (
        <div class="pictures">
          {pictures.map(({ name }) => (
            <a key={name} href={urlOf(name)}>
              <img src={urlOf(name)} alt={name} loading="lazy" />
            </a>
          ))}
        </div>
      )}
      <Table rows={job.outputFiles} columns={columns} />
    </Card>
  );
}

export function ResultView({ job }: { job: JobDetail }): JSX.Element {
  if (job.resultBytes === undefined) {
    return (
      <Card>
        {job.state === 'running' ? (
          <Empty title="The job is still running">Its result and output files appear here when it returns.</Empty>
        ) : (
          <Empty title="The job has no result">{job.error}</Empty>
        )}
      </Card>
    );
  }
  const url = jobUrl(job.id, 'result');
  const download = (
    <a href={url} download="result.json">
      Download JSON, {formatBytes(job.resultBytes)}
    </a>
  );
  return (
    <>
      <Card title="Result" aside={download}>
        {job.resultBytes <= MAX_SHOWN_BYTES ? (
          <LoadedResult url={url} />
        ) : (
          <Empty title="The result is too large to show" />
        )}
      </Card>
      {job.outputFiles.length > 0 && <OutputFiles job={job} />}
    </>
  );
}
