// The live board. It runs in the browser.
import type { JSX } from 'preact';
import {
  Card,
  type Column,
  definePage,
  Empty,
  type Fact,
  Facts,
  formatCount,
  formatDuration,
  formatNumber,
  LineChart,
  Table,
} from 'rookery/page';
import type { Anomaly } from '../anomalies/options.ts';
import './board.css';
import type { BoardData } from './board-data.ts';
import { minuteText, riseOf, type TrendingPage } from './options.ts';
import type { BusyPage } from './ranking.ts';

const CURVE = { width: 200, height: 44, margin: 4 };
const CHART_HEIGHT = 96;

function Title({ title }: { title: string }): JSX.Element {
  return <span class="board-title">{title.replaceAll('_', ' ')}</span>;
}

function Counts({ counts }: TrendingPage): JSX.Element {
  const highest = Math.max(...counts);
  return (
    <ol class="board-counts">
      {counts.map((count, index) => (
        <li key={index} style={{ '--share': count / highest }}>
          {formatCount(count)}
        </li>
      ))}
    </ol>
  );
}

const TRENDING_COLUMNS: Column<TrendingPage>[] = [
  { title: 'Page', cell: Title },
  { title: 'Requests, oldest first', cell: Counts },
  { title: 'Rise', cell: (page) => <strong>+{formatCount(riseOf(page))}</strong>, isNumeric: true },
];

const BUSIEST_COLUMNS: Column<BusyPage>[] = [
  { title: 'Busiest so far', cell: Title },
  { title: 'Requests', cell: ({ requests }) => formatCount(requests), isNumeric: true },
];

function Curves({ title, current, expected }: Anomaly): JSX.Element {
  const { width, height, margin } = CURVE;
  const highest = Math.max(...current, ...expected, 1);
  const pointsOf = (views: number[]): string =>
    (views.length === 1 ? [views[0], views[0]] : views)
      .map((value, index, all) => {
        const x = margin + (index / (all.length - 1)) * (width - 2 * margin);
        return `${x},${height - margin - (value / highest) * (height - 2 * margin)}`;
      })
      .join(' ');
  return (
    <svg class="board-curves" viewBox={`0 0 ${width} ${height}`} role="img" aria-label={`Views of ${title} by hour`}>
      <polyline class="expected" points={pointsOf(expected)} />
      <polyline class="current" points={pointsOf(current)} />
    </svg>
  );
}

function viewsOf(views: number[]): string {
  return formatCount(Math.round(views.reduce((total, value) => total + value, 0)));
}

function AnomalyName({ title, current, expected }: Anomaly): JSX.Element {
  return (
    <>
      <Title title={title} />
      <small class="board-note">
        {viewsOf(current)} views, {viewsOf(expected)} expected
      </small>
    </>
  );
}

const ANOMALY_COLUMNS: Column<Anomaly>[] = [
  { title: 'Page', cell: AnomalyName },
  { title: 'Today, over the expected (dashed)', cell: Curves },
  { title: 'Distance', cell: ({ distance }) => distance.toFixed(2), isNumeric: true },
];

function Trending({ report, warmUp, bucketMinutes }: BoardData): JSX.Element {
  if (report) {
    return (
      <Card title="Trending" aside={`${bucketMinutes}-minute counts up to ${minuteText(report.at)} UTC`}>
        {report.rows.length === 0 ? (
          <Empty title="Nothing is trending" />
        ) : (
          <Table rows={report.rows} columns={TRENDING_COLUMNS} keyOf={({ title }) => title} />
        )}
      </Card>
    );
  }
  return (
    <Card title="Warming up" aside={warmUp && `The first report is for ${minuteText(warmUp.firstReportAt)} UTC`}>
      {warmUp ? (
        <>
          <progress class="board-progress" value={warmUp.share} aria-label="Warming up" />
          <Table rows={warmUp.busiest} columns={BUSIEST_COLUMNS} />
        </>
      ) : (
        <Empty title="No minute has closed yet" />
      )}
    </Card>
  );
}

function AnomalyCard({ anomalies, hasStore }: BoardData): JSX.Element {
  if (anomalies) {
    return (
      <Card title="Anomalies" aside={`The day up to ${minuteText(anomalies.at)} UTC`}>
        {anomalies.rows.length === 0 ? (
          <Empty title="No page has enough views" />
        ) : (
          <Table rows={anomalies.rows} columns={ANOMALY_COLUMNS} />
        )}
      </Card>
    );
  }
  return (
    <Card title="Anomalies">
      {hasStore ? (
        <Empty title="Nothing is scored yet">They come when a whole hour closes that the baseline has seen.</Empty>
      ) : (
        <Empty title="There is no baseline">Run with --store to compare each day with those before it.</Empty>
      )}
    </Card>
  );
}

function formatSeconds(seconds: number): string {
  return seconds < 2 * 86_400 ? formatDuration(seconds * 1000) : `${formatCount(Math.round(seconds / 86_400))} days`;
}

function factsOf({ status, samples, isSynthetic }: BoardData): Fact[] {
  const { events, late, skipped, lag, backlog } = status;
  const rate = samples.at(-1)?.eventsPerSecond;
  return [
    { label: 'Events', value: formatCount(events), note: isSynthetic && 'synthetic' },
    { label: 'Throughput', value: rate === undefined ? '–' : formatNumber(rate), note: 'events/s' },
    {
      label: 'Lag',
      value: lag === undefined ? '–' : formatSeconds(Math.max(lag, 0)),
      note: backlog ? `${formatCount(backlog)} unread` : undefined,
    },
    { label: 'Late', value: formatCount(late) },
    { label: 'Malformed', value: formatCount(skipped) },
  ];
}

function Flow({ samples }: BoardData): JSX.Element {
  const x = samples.map(({ atMs }) => atMs);
  const rates = [{ label: 'events/s', values: samples.map((sample) => sample.eventsPerSecond) }];
  const lags = [{ label: 'seconds', values: samples.map((sample) => sample.lag) }];
  return (
    <Card title="Flow">
      <div class="charts">
        <LineChart title="Throughput" x={x} series={rates} height={CHART_HEIGHT} />
        <LineChart title="Lag" x={x} series={lags} height={CHART_HEIGHT} />
      </div>
    </Card>
  );
}

export default definePage<BoardData>(({ data }) => (
  <div class="board">
    <Card>
      <Facts facts={factsOf(data)} />
    </Card>
    <div class="board-columns">
      <Trending {...data} />
      <div class="board">
        <AnomalyCard {...data} />
        {data.samples.length > 1 && <Flow {...data} />}
      </div>
    </div>
  </div>
));
