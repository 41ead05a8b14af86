import type { JSX } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { WorkerView } from './api.ts';
import { JobView } from './job/job-view.tsx';
import { formatTime, plural } from './parts/format.ts';
import { Icon } from './parts/icon.tsx';
import { toggleTheme, useTheme } from './parts/theme.ts';
import { type Polled, usePolled } from './polling.ts';
import { usePath } from './router.ts';
import { JobList } from './views/job-list.tsx';
import { WorkerList } from './views/worker-list.tsx';

/** Away from the workers' own view, they are asked for only to fill the header and to notice a lost connection. */
const HEADER_BEATS = 6;

function ClusterState({ data, lostAt }: Polled<WorkerView[]>): JSX.Element {
  if (lostAt) return <span class="cluster failed">Disconnected</span>;
  if (!data) return <span class="cluster">Connecting…</span>;
  const alive = data.filter(({ state }) => state === 'alive');
  const cores = alive.reduce((total, { slots }) => total + slots, 0);
  return (
    <span class={`cluster ${alive.length > 0 ? 'succeeded' : 'warning'}`}>
      <span class="minor">
        {plural(alive.length, 'worker')} · {plural(cores, 'core')}
      </span>
    </span>
  );
}

function ThemeButton(): JSX.Element {
  const other = useTheme() === 'dark' ? 'light' : 'dark';
  return (
    <button type="button" class="icon-button" aria-label={`Use the ${other} theme`} onClick={toggleTheme}>
      <Icon name={other} />
    </button>
  );
}

export function App(): JSX.Element {
  const path = usePath();
  const [section, id, ...rest] = path.split('/').filter(Boolean);
  const showsWorkers = section === 'workers';
  const workers = usePolled<WorkerView[]>('/api/v1/workers', { everyBeats: showsWorkers ? 1 : HEADER_BEATS });
  const main = useRef<HTMLElement>(null);
  const firstPath = useRef(path);
  useEffect(() => {
    // The link that was followed may be gone, and the keyboard's place with it.
    if (path !== firstPath.current && document.activeElement === document.body)
      main.current?.focus({ preventScroll: true });
    firstPath.current = '';
  }, [path]);

  return (
    <>
      <header class="top-bar">
        <div>
          <a class="brand" href="/">
            <img src="/assets/icon.svg" alt="" width="24" height="24" />
            Rookery
          </a>
          <nav aria-label="Sections">
            <a href="/" aria-current={showsWorkers ? undefined : 'page'}>
              Jobs
            </a>
            <a href="/workers" aria-current={showsWorkers ? 'page' : undefined}>
              Workers
            </a>
          </nav>
          <ClusterState {...workers} />
          <ThemeButton />
        </div>
      </header>
      <main ref={main} tabIndex={-1}>
        {workers.lostAt && (
          <div class="notice warning" role="alert">
            <Icon name="warning" />
            <div>
              <strong>The coordinator has not answered since {formatTime(workers.lostAt)}</strong>
              <p>
                This is the last that it said, and the page keeps trying. A local run's page ends with its job, unless
                it was submitted with <code>--keep</code>. For a cluster, check that <code>rookery ui</code> still runs.
              </p>
            </div>
          </div>
        )}
        {showsWorkers && <WorkerList workers={workers} />}
        {!showsWorkers && (id ? <JobView key={id} id={id} route={rest} /> : <JobList />)}
      </main>
    </>
  );
}
