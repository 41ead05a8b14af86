import type { JSX } from 'preact';
import { useRef } from 'preact/hooks';
import { Card } from '../parts/card.tsx';
import { formatCount, formatDuration, plural } from '../parts/format.ts';
import { Icon } from '../parts/icon.tsx';
import { ProgressBar } from '../parts/state.tsx';
import { useWidth } from '../parts/use-width.ts';
import { type Edge, layOut, type PlacedRow } from './graph-layout.ts';
import { fractionOf, type Row } from './rows.ts';

const NODE = { minWidth: 176, maxWidth: 260, height: 92 };
const GAP = { x: 44, y: 16 };
const ARROW = 5;

function topOf({ line }: PlacedRow): number {
  return line * (NODE.height + GAP.y);
}

/** An edge that passes other columns runs in the gap below its source's line, so that no node hides it. */
function Arrow({ edge: { from, to, through }, nodeWidth }: { edge: Edge; nodeWidth: number }): JSX.Element {
  const startX = from.column * (nodeWidth + GAP.x) + nodeWidth;
  const endX = to.column * (nodeWidth + GAP.x);
  const [startY, endY] = [from, to].map((node) => topOf(node) + NODE.height / 2);
  const curve = (x: number, fromY: number, toY: number): string =>
    `C${x + GAP.x / 2} ${fromY} ${x + GAP.x / 3} ${toY} ${x + GAP.x - ARROW} ${toY}`;
  const gapY = topOf(from) + NODE.height + GAP.y / 2;
  const route =
    to.column === from.column + 1
      ? curve(startX, startY, endY)
      : `${curve(startX, startY, gapY)}H${endX - GAP.x}${curve(endX - GAP.x, gapY, endY)}`;
  return (
    <g>
      <path class={through} d={`M${startX} ${startY}${route}`} />
      <path class="head" d={`M${endX} ${endY}l${-ARROW - 1} -3.5v7Z`} />
    </g>
  );
}

function StageNode({ node, width }: { node: PlacedRow; width: number }): JSX.Element {
  const { path, operator, side, location, state, loop, tasks, colour, durationMs } = node.row;
  const count = loop
    ? plural(loop.rounds, 'round')
    : `${formatCount(tasks.finished)} of ${plural(tasks.total, 'task')}`;
  const box = { left: node.column * (width + GAP.x), top: topOf(node), width, height: NODE.height };
  return (
    <a
      class={`node is-${state}`}
      href={path}
      style={Object.fromEntries(Object.entries(box).map(([side, size]) => [side, `${size}px`]))}
    >
      <span class="spread">
        <strong>
          {loop && <Icon name="loop" />}
          {operator} {side && <small class="muted">{side}</small>}
        </strong>
        <span class={state} role="img" aria-label={state}>
          <Icon name={state} />
        </span>
      </span>
      <code class="muted" title={location}>
        {location.split('/').at(-1)}
      </code>
      <ProgressBar fraction={fractionOf(node.row)} colour={colour} />
      <span class="spread muted">
        <span>{count}</span>
        <span>{state === 'waiting' ? 'waiting' : formatDuration(durationMs)}</span>
      </span>
    </a>
  );
}

export function StageGraph({ rows }: { rows: Row[] }): JSX.Element {
  const frame = useRef<HTMLDivElement>(null);
  const room = useWidth(frame) + GAP.x;
  const { nodes, edges } = layOut(rows, Math.floor(room / (NODE.minWidth + GAP.x)));
  const columns = Math.max(...nodes.map(({ column }) => column)) + 1;
  const fittingWidth = Math.floor(room / columns - GAP.x);
  const nodeWidth = Math.min(Math.max(fittingWidth, NODE.minWidth), NODE.maxWidth);
  const width = columns * (nodeWidth + GAP.x) - GAP.x;
  const height = Math.max(...nodes.map(topOf)) + NODE.height;
  const legend = [...new Set(edges.map(({ through }) => through))].map((through) => (
    <span key={through} class={`edge-key ${through}`}>
      {through}
    </span>
  ));
  return (
    <Card title="Stage graph" aside={legend}>
      <div class="graph" ref={frame}>
        <div style={{ width: `${width}px`, height: `${height}px` }}>
          <svg width={width} height={height} aria-hidden="true">
            {edges.map((edge) => (
              <Arrow key={edge.from.row.path + edge.to.row.path} edge={edge} nodeWidth={nodeWidth} />
            ))}
          </svg>
          {nodes.map((node) => (
            <StageNode key={node.row.path} node={node} width={nodeWidth} />
          ))}
        </div>
      </div>
    </Card>
  );
}
