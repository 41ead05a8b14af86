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
  /** Set between columns, where an arrow joins the facing sides of its nodes so as to miss those above and below. */
  heading?: 'rightward' | 'leftward';
}

export interface Drawing {
  nodes: DrawnNode[];
  arrows: Arrow[];
}

/** The room that a node needs. Its label is inside it. */
const COLUMN_WIDTH = 165;
const ROW_HEIGHT = 36;
/** Where arrows run from each row to the next. */
const TALL_ROW_HEIGHT = 62;
const HALF_WIDTH = 290;
const ROOT_CATEGORY = 'subject';
const CATEGORY_PREFIX = 'category ';

export function spaced(name: string): string {
  return name.replaceAll('_', ' ');
}

export function articleNode(name: string, kind: Kind, position: Point): DrawnNode {
  return { id: name, label: spaced(name), kind, position };
}

function inColumn(column: number, row: number, rows: number): Point {
  return { x: 1.25 * column * COLUMN_WIDTH, y: (row - (rows - 1) / 2) * ROW_HEIGHT };
}

/** How far from the middle an oval's rim is, at a height from -1 to 1. The rim stops short of both poles. */
function rimAt(height: number): number {
  return Math.sqrt(1 - 0.9 * height ** 2);
}

/** The free place nearest to a point, found along a spiral. It is added to those that are taken. */
export function takePlaceNear({ x, y }: Point, taken: Point[]): Point {
  const goldenAngle = Math.PI * (3 - Math.sqrt(5));
  for (let turn = 0; ; turn++) {
    const [radius, angle] = [12 * Math.sqrt(turn), turn * goldenAngle];
    const place = { x: x + 1.5 * radius * Math.cos(angle), y: y + radius * Math.sin(angle) };
    const isClearOf = (other: Point): boolean =>
      Math.abs(other.x - place.x) >= COLUMN_WIDTH || Math.abs(other.y - place.y) >= 1.5 * ROW_HEIGHT;
    if (!taken.every(isClearOf)) continue;
    taken.push(place);
    return place;
  }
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

/** The neighbours stand in rows on the two sides of an oval, the best linked at the top. */
function drawNeighbours(answer: NeighboursAnswer): Drawing {
  const { article, rows } = answer;
  const lastRow = Math.ceil(rows.length / 2) - 1;
  const ring = rows.map(({ node }, index) => {
    const rowsDown = Math.floor(index / 2) - lastRow / 2;
    const x = (index % 2 === 0 ? -1 : 1) * HALF_WIDTH * rimAt(rowsDown / (lastRow / 2 + 0.5));
    return articleNode(node, 'article', { x, y: 1.3 * ROW_HEIGHT * rowsDown });
  });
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
  const lefts = new Map(nodes.map(({ id, position }) => [id, position.x]));
  const arrows = links.map(([source, target]): Arrow => {
    const heading = Number(lefts.get(source)) < Number(lefts.get(target)) ? 'rightward' : 'leftward';
    return { source, target, kind: 'shortest', heading };
  });
  return { nodes, arrows };
}

/** `subject.A.B` and its parent `subject.A`, the most particular first. */
function lineageOf(category: string): string[] {
  const parts = category.split('.');
  const lineage = parts.map((_, index) => `${CATEGORY_PREFIX}${parts.slice(0, index + 1).join('.')}`).reverse();
  return parts[0] === ROOT_CATEGORY && parts.length > 1 ? lineage.slice(0, -1) : lineage;
}

/** The articles stand at the foot of their categories, which grow broader upwards. What both have is in the middle. */
function drawCategories({ articles }: CategoriesAnswer): Drawing {
  const lineages = articles.map(({ categories }) => categories.map(lineageOf));
  const [left, right] = lineages.map((some) => new Set(some.flat()));
  const sideOf = (id: string): number => Number(right.has(id)) - Number(left.has(id));
  const depthOf = (id: string): number => id.split('.').length;
  const ids = [...new Set(lineages.flat(2))].sort().sort((a, b) => sideOf(a) - sideOf(b));

  const categories = ids.map((id): DrawnNode => {
    const row = ids.filter((other) => depthOf(other) === depthOf(id));
    const column = row.indexOf(id) - (row.length - 1) / 2 + sideOf(id) / 2;
    return {
      id,
      label: spaced(id.slice(CATEGORY_PREFIX.length).split('.').at(-1) ?? ''),
      kind: sideOf(id) === 0 ? 'shared' : 'category',
      position: { x: column * COLUMN_WIDTH, y: depthOf(id) * 1.5 * TALL_ROW_HEIGHT },
    };
  });
  const foot = (Math.max(0, ...ids.map(depthOf)) + 1) * 1.5 * TALL_ROW_HEIGHT;
  const ends = articles.map(({ name }, side) =>
    articleNode(name, 'focus', { x: (2 * side - 1) * COLUMN_WIDTH, y: foot }),
  );
  const arrows = articles.flatMap(({ name }, side) =>
    lineages[side].flatMap((lineage) => arrowsAlong([name, ...lineage], 'category')),
  );
  return { nodes: [...ends, ...categories], arrows };
}

/** The links that a route follows, and its pages without the dead ends that Back has undone. */
function retrace(steps: string[]): { clicks: Arrow[]; trail: string[] } {
  const trail: string[] = [];
  const clicks: Arrow[] = [];
  for (const step of steps) {
    if (step !== BACK) {
      trail.push(step);
      clicks.push(...arrowsAlong(trail.slice(-2), 'played'));
    } else if (trail.length > 1) trail.pop();
  }
  return { clicks, trail };
}

/** A shortest path runs straight across, and each of the players' routes takes an arc below or above it. */
function drawChallenge({ challenge, shortest }: ChallengeAnswer): Drawing {
  if (!challenge) return { nodes: [], arrows: [] };
  const { from, to } = challenge;
  const line = shortest?.paths[0] ?? [from, to];
  const halfWidth = Math.max(((line.length - 1) * COLUMN_WIDTH) / 2, HALF_WIDTH);
  const nodes = new Map<string, DrawnNode>();
  const taken: Point[] = [];
  function place(name: string, kind: Kind, wanted: Point): void {
    if (!nodes.has(name)) nodes.set(name, articleNode(name, kind, takePlaceNear(wanted, taken)));
  }

  for (const [index, name] of line.entries()) {
    const x = halfWidth * ((2 * index) / Math.max(line.length - 1, 1) - 1);
    place(name, name === from || name === to ? 'focus' : 'shortest', { x, y: 0 });
  }
  const routes = challenge.routes.map(({ steps }) => retrace(steps));
  for (const [arc, { trail }] of routes.entries()) {
    const names = trail.filter((name) => !nodes.has(name));
    const last = names.length - 1;
    for (const [index, name] of names.entries()) {
      const rowsOut = Math.min(index, last - index) + 1;
      const x = Math.sign(index - last / 2) * halfWidth * rimAt(rowsOut / (last / 2 + 1));
      place(name, 'played', { x, y: (arc % 2 === 0 ? 1 : -1) * (rowsOut + 0.25) * TALL_ROW_HEIGHT });
    }
  }
  const clicks = routes.flatMap((route) => route.clicks);
  for (const { source, target } of clicks) {
    const { x, y } = nodes.get(source)?.position ?? { x: 0, y: 0 };
    place(target, 'played', { x: x - Math.sign(x) * COLUMN_WIDTH, y });
  }
  const arrows = [
    ...arrowsAlong([from, to], 'challenge'),
    ...arrowsAlong(shortest?.paths[0] ?? [], 'shortest'),
    ...clicks,
  ];
  return { nodes: [...nodes.values()], arrows };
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
