import type { JSX } from 'preact';
import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import { Card, useTheme } from 'rookery/page';
import type { Answer, NeighboursAnswer } from '../answers.ts';
import { describeNeighbours } from '../wording.ts';
import { drawingOf, KINDS, spaced } from './drawing.ts';
import { GraphCanvas } from './graph-canvas.ts';
import type { Query } from './title-input.tsx';

/** How many more neighbours each click on a node asks for. */
const NEIGHBOURS_PER_CLICK = 8;
const HINT = 'Click an article to add its neighbours. Drag to move, and scroll to zoom.';

export function GraphView({ answer, query }: { answer: Answer; query: Query }): JSX.Element {
  const holder = useRef<HTMLDivElement>(null);
  const canvas = useRef<GraphCanvas | undefined>(undefined);
  const [{ note, description }, setWords] = useState({ note: HINT, description: '' });
  const drawing = useMemo(() => drawingOf(answer), [answer]);
  const theme = useTheme();

  useEffect(() => {
    if (!holder.current) return undefined;
    const shown = new Map(answer.query === 'neighbours' ? [[answer.article, answer.rows.length]] : []);
    const own: GraphCanvas = new GraphCanvas(holder.current, async (article) => {
      const limit = (shown.get(article) ?? 0) + NEIGHBOURS_PER_CLICK;
      shown.set(article, limit);
      const more = await query<NeighboursAnswer>('neighbours', { article, limit }).catch((error: Error) => error);
      if (canvas.current !== own) return;
      if (!(more instanceof Error)) own.expand(more);
      const outcome = more instanceof Error ? more.message : `${spaced(article)} has ${describeNeighbours(more)}.`;
      setWords({ note: outcome, description: own.description });
    });
    canvas.current = own;
    own.add(drawing);
    setWords({ note: HINT, description: own.description });
    return () => {
      canvas.current = undefined;
      own.destroy();
    };
  }, [drawing, query]);
  useEffect(() => canvas.current?.restyle(), [theme]);

  const kinds = new Set<string>([...drawing.nodes, ...drawing.arrows].map(({ kind }) => kind));
  return (
    <Card>
      <div class="explorer-legend">
        {Object.entries(KINDS)
          .filter(([kind]) => kinds.has(kind))
          .map(([kind, { label, colour }]) => (
            <span key={kind}>
              <span class="swatch" style={{ color: `var(${colour})` }} />
              {label}
            </span>
          ))}
        <button type="button" onClick={() => canvas.current?.fit()}>
          Fit
        </button>
      </div>
      <div class="explorer-canvas" role="img" aria-label={description} ref={holder} />
      <p class="muted" aria-live="polite">
        {note}
      </p>
    </Card>
  );
}
