/** The map as the job's page on the status server. */
import { useEffect, useRef } from 'preact/hooks';
import { definePage } from 'rookery/page';
import type { Picture } from './picture.ts';
import { showMap } from './viewer.ts';

export default definePage<Picture>(({ data }) => {
  const holder = useRef<HTMLDivElement>(null);
  useEffect(() => (holder.current ? showMap(holder.current, data) : undefined), [data]);
  return <div ref={holder} />;
});
