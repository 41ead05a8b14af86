/** Shows the page that a job has published. */
import type { ComponentType, JSX } from 'preact';
import { useCallback, useEffect, useErrorBoundary, useMemo, useState } from 'preact/hooks';
import { fetchText, type JobDetail, jobUrl, type PageView } from '../api.ts';
import type { PageProps } from '../page.ts';
import { Empty } from '../parts/card.tsx';
import { Pending } from '../parts/state.tsx';
import { usePolled } from '../polling.ts';

type Props = PageProps<unknown>;

/** The page's component. Its styles are in place from before its first paint until it is left. */
function usePageCode(
  id: string,
  codeRevision: number,
  onError: (error: Error) => void,
): ComponentType<Props> | undefined {
  const [code, setCode] = useState<{ default: ComponentType<Props> } | undefined>(undefined);
  useEffect(() => {
    const urlOf = (name: string): string => `${jobUrl(id, 'page', name)}?revision=${codeRevision}`;
    const styles = Object.assign(document.createElement('link'), { rel: 'stylesheet', href: urlOf('styles.css') });
    const styled = new Promise((resolve) => Object.assign(styles, { onload: resolve, onerror: resolve }));
    document.head.append(styles);
    Promise.all([import(urlOf('script.js')), styled]).then(([loaded]) => setCode(loaded), onError);
    return () => styles.remove();
  }, [id, codeRevision]);
  return code?.default;
}

export function OwnPage({ job: { id, state }, page }: { job: JobDetail; page: PageView }): JSX.Element {
  const [renderError] = useErrorBoundary();
  const [loadError, setLoadError] = useState<Error | undefined>(undefined);
  const Component = usePageCode(id, page.codeRevision, setLoadError);
  const polled = usePolled<unknown>(`${jobUrl(id, 'page', 'data.json')}?revision=${page.revision}`, {
    isFinal: () => true,
  });
  const fileUrl = useCallback((name: string) => jobUrl(id, 'files', name), [id]);
  const query = useCallback<Props['query']>(
    async (name, parameters = {}) => {
      const search = new URLSearchParams(Object.entries(parameters).map(([key, value]) => [key, String(value)]));
      return JSON.parse(await fetchText(`${jobUrl(id, 'queries', name)}?${search}`));
    },
    [id],
  );
  // The job is polled each second, which is no reason to draw its page again.
  const content = useMemo(
    () => Component && <Component data={polled.data} isLive={state === 'running'} query={query} fileUrl={fileUrl} />,
    [Component, polled.data, state],
  );

  const error = renderError ?? loadError;
  if (error) return <Empty title="The job's page failed">{String(error)}</Empty>;
  return content && polled.data !== undefined ? content : <Pending {...polled} what="the job's page" />;
}
