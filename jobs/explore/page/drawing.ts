/** Turns an answer into nodes with places, and arrows between them. */
import { BACK } from '../../wikispeedia/steps.ts';
import type { Answer, CategoriesAnswer, ChallengeAnswer, NeighboursAnswer, PathAnswer } from '../answers.ts';

export interface Point {
  x: number;
  y: number;
}

/** The kinds of nodes and arrows, as the legend names them. */
export const KINDS = {
  focus: { label: 'Asked about', colour: '--series-0' },
  article: { label: 'Article', colour: '--series-7' },
  category: { label: 'Category', colour: '--series-4' },
  shared: { label: 'Shared category', colour: '--series-1' },
  shortest: { label: 'Shortest path', colour: '--series-1' },
  played: { label: "Players' routes", colour: '--series-2' },
  challenge: { label: 'Challenge', colour: '--series-6' },
};
export type Kind = keyof typeof KINDS;

export interface DrawnNode {
  /** An article's is its name. A category's has a space, which no name has. */
  id: string;
  label: string;
  kind: Kind;
  position: Point;
}

export interface Arrow {
  source: string;
  target: string;
  kind: Kind;
}

export interface Drawing {
  nodes: DrawnNode[];
  arrows: Arrow[];
}

const COLUMN_WIDTH = 190;
const ROW_HEIGHT = 66;
/** Along a ring or an arc, the room that a node and its label need. */
const NODE_ROOM = 95;
const MIN_RADIUS = 170;
/** Labels and screens are both wider than they are high. */
const STRETCH = 1.5;
const ROOT_CATEGORY = 'subject';

export function spaced(name: string): string {
  return name.replaceAll('_', ' ');
}

export function articleNode(name: string, kind: Kind, position: Point): DrawnNode {
  return { id: name, label: spaced(name), kind, position };
}

function inColumn(column: number, row: number, rows: number): Point {
  return { x: column * COLUMN_WIDTH, y: (row - (rows - 1) / 2) * ROW_HEIGHT };
}

function onEllipse(radius: number, angle: number): Point {
  return { x: -STRETCH * radius * Math.cos(angle), y: radius * Math.sin(angle) };
}

function arrowsAlong(ids: string[], kind: Kind): Arrow[] {
  return ids.slice(1).map((target, index) => ({ source: ids[index], target, kind }));
}

export function neighbourArrows({ article, rows }: NeighboursAnswer): Arrow[] {
  return rows.flatMap(({ node, direction }) => [
    ...(direction === 'in' ? [] : arrowsAlong([article, node], 'article')),
    ...(direction === 'out' ? [] : arrowsAlong([node, article], 'article')),
  ]);
}

function drawNeighbours(answer: NeighboursAnswer): Drawing {
  const { article, rows } = answer;
  const radius = Math.max((rows.length * NODE_ROOM * 0.8) / (2 * Math.PI), MIN_RADIUS);
  const ring = rows.map(({ node }, index) =>
    articleNode(node, 'article', onEllipse(radius, (2 * Math.PI * index) / rows.length)),
  );
  return { nodes: [articleNode(article, 'focus', { x: 0, y: 0 }), ...ring], arrows: neighbourArrows(answer) };
}

function drawPaths({ from, to, length, paths, links }: PathAnswer): Drawing {
  const between = Array.from({ length: Math.max((length ?? 0) - 1, 0) }, (_, index) => [
    ...new Set(paths.map((path) => path[index + 1])),
  ]);
  const nodes = [[from], ...between, [to]].flatMap((names, column) =>
    names.map((name, row) => {
      const kind = name === from || name === to ? 'focus' : 'shortest';
      return articleNode(name, kind, inColumn(column, row, names.length));
    }),
  );
  return { nodes, arrows: links.flatMap((link) => arrowsAlong(link, 'shortest')) };
}

/** `subject.A.B` and its parent `subject.A`, the most particular first. */
function lineageOf(category: string): string[] {
  const parts = category.split('.');
  const lineage = parts.map((_, index) => `category ${parts.slice(0, index + 1).join('.')}`).reverse();
  return parts[0] === ROOT_CATEGORY && parts.length > 1 ? lineage.slice(0, -1) : lineage;
}

/** The articles stand at the two sides, and their categories grow broader towards the middle. */
function drawCategories({ articles }: CategoriesAnswer): Drawing {
  const lineages = articles.map(({ categories }) => categories.map(lineageOf));
  const sides = lineages.map((some) => new Set(some.flat()));
  const heightOf = (id: string): number =>
    Math.max(...lineages.flat().map((lineage) => lineage.toReversed().indexOf(id)));
  const ids = [...new Set(lineages.flat(2))].sort();
  const columnOf = (id: string): number =>
    sides.every((side) => side.has(id)) ? 0 : (heightOf(id) + 1) * (sides[0].has(id) ? -1 : 1);
  const columns = [...new Set(ids.map(columnOf))].sort((a, b) => a - b);

  const categories = columns.flatMap((column, place) => {
    const own = ids.filter((id) => columnOf(id) === column);
    return own.map((id, row): DrawnNode => {
      const { x, y } = inColumn(place + 1, row, own.length);
      const label = spaced(id.split(/[. ]/).at(-1) ?? '');
      // Columns are staggered, so that an arrow which skips one does not run through its nodes.
      return {
        id,
        label,
        kind: column === 0 ? 'shared' : 'category',
        position: { x: x * 0.7, y: 2 * y - ROW_HEIGHT * (1 + (place % 2) / 2) },
      };
    });
  });
  const ends = articles.map(({ name }, side) =>
    articleNode(name, 'focus', { x: side * (columns.length + 1) * COLUMN_WIDTH * 0.7, y: ROW_HEIGHT }),
  );
  const arrows = articles.flatMap(({ name }, side) =>
    lineages[side].flatMap((lineage) => arrowsAlong([name, ...lineage], 'category')),
  );
  return { nodes: [...ends, ...categories], arrows };
}

/** The links that a route follows. After a click on Back, the next one starts from the page before. */
function clicksOf(steps: string[]): Arrow[] {
  const trail: string[] = [];
  return steps.flatMap((step) => {
    if (step !== BACK) return trail.push(step) > 1 ? arrowsAlong(trail.slice(-2), 'played') : [];
    if (trail.length > 1) trail.pop();
    return [];
  });
}

/** A shortest path runs straight across, and each of the players' routes takes an arc below or above it. */
function drawChallenge({ challenge, shortest }: ChallengeAnswer): Drawing {
  if (!challenge) return { nodes: [], arrows: [] };
  const { from, to, routes } = challenge;
  const line = shortest?.paths[0] ?? [from, to];
  const placed = new Set([BACK, ...line]);
  const detours = routes.map(({ steps }) => steps.filter((step) => !placed.has(step) && placed.add(step)));
  const arcs = detours.filter((names) => names.length > 0);
  const longest = Math.max(0, ...arcs.map((names) => names.length));
  const radius = Math.max(
    ((longest + 1) * NODE_ROOM) / Math.PI / 1.25,
    (line.length * NODE_ROOM) / 2 / STRETCH,
    MIN_RADIUS,
  );

  const across = line.map((name, index) => {
    const x = STRETCH * radius * ((2 * index) / Math.max(line.length - 1, 1) - 1);
    return articleNode(name, name === from || name === to ? 'focus' : 'shortest', { x, y: 0 });
  });
  const around = arcs.flatMap((names, arc) =>
    names.map((name, index) => {
      const { x, y } = onEllipse(radius, (Math.PI * (index + 1)) / (names.length + 1));
      const outwards = 1 + (Math.floor(arc / 2) * NODE_ROOM) / radius;
      return articleNode(name, 'played', { x: x * outwards, y: y * outwards * (arc % 2 === 0 ? 1 : -1) });
    }),
  );
  const arrows = [
    ...arrowsAlong([from, to], 'challenge'),
    ...arrowsAlong(shortest?.paths[0] ?? [], 'shortest'),
    ...routes.flatMap(({ steps }) => clicksOf(steps)),
  ];
  return { nodes: [...across, ...around], arrows };
}

export function drawingOf(answer: Answer): Drawing {
  switch (answer.query) {
    case 'categories':
      return drawCategories(answer);
    case 'path':
      return drawPaths(answer);
    case 'neighbours':
      return drawNeighbours(answer);
    default:
      return drawChallenge(answer);
  }
}

/** The free place nearest to a point, found along a spiral. */
export function freePlaceNear({ x, y }: Point, taken: Point[]): Point {
  const goldenAngle = Math.PI * (3 - Math.sqrt(5));
  for (let turn = 0; ; turn++) {
    const offset = onEllipse(NODE_ROOM + 12 * Math.sqrt(turn), turn * goldenAngle);
    const place = { x: x + offset.x, y: y + offset.y };
    if (taken.every((other) => Math.hypot((other.x - place.x) / STRETCH, other.y - place.y) >= ROW_HEIGHT))
      return place;
  }
}
