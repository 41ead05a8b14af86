/** The part of the world that is nearest to each centre, as polygons in degrees. */
import { contours } from 'd3-contour';
import type { Region } from '../describe-regions.ts';
import type { Metric } from '../metric.ts';

/** Polygons, each of rings, each of longitude and latitude. Outer rings run anticlockwise, as RFC 7946 asks. */
export type Territory = number[][][][];

/** Borders are traced on a grid of whole degrees. Between its nodes, they are interpolated. */
const COLUMNS = 361;
const ROWS = 181;

/** For each node of the grid: its nearest centre, and its squared distances from the nearest two. */
interface Grid {
  points: number[][];
  nearest: Int32Array;
  first: Float64Array;
  second: Float64Array;
}

function squaredDistance(a: number[], b: number[]): number {
  let sum = 0;
  for (let axis = 0; axis < a.length; axis++) sum += (a[axis] - b[axis]) ** 2;
  return sum;
}

function gridOf(centres: number[][], metric: Metric): Grid {
  const points = Array.from({ length: COLUMNS * ROWS }, (_, node) =>
    metric.toPoint({ latitude: 90 - Math.floor(node / COLUMNS), longitude: (node % COLUMNS) - 180 }),
  );
  const nearest = new Int32Array(points.length);
  const first = new Float64Array(points.length).fill(Number.MAX_VALUE);
  const second = first.slice();
  for (const [node, point] of points.entries()) {
    for (let centre = 0; centre < centres.length; centre++) {
      const distance = squaredDistance(point, centres[centre]);
      second[node] = Math.min(second[node], Math.max(distance, first[node]));
      if (distance < first[node]) nearest[node] = centre;
      first[node] = Math.min(first[node], distance);
    }
  }
  return { points, nearest, first, second };
}

/** A contour runs half a cell outside the outermost nodes, which lie on the edges of the world. */
function toDegrees([x, y]: number[]): number[] {
  const within = (value: number, limit: number): number =>
    Math.round(Math.max(-limit, Math.min(value, limit)) * 1000) / 1000;
  return [within(x - 180.5, 180), within(90.5 - y, 90)];
}

/** A territory that is narrower than the grid may have no polygons. */
export function territoriesOf(regions: Region[], metric: Metric): Territory[] {
  const centres = regions.map(metric.toPoint);
  const { points, nearest, first, second } = gridOf(centres, metric);
  const tracer = contours().size([COLUMNS, ROWS]);
  return centres.map((centre, region) => {
    // How much nearer this centre is than any other: 0 on its border.
    const lead = points.map((point, node) =>
      nearest[node] === region ? second[node] - first[node] : first[node] - squaredDistance(point, centre),
    );
    return tracer.contour(lead, 0).coordinates.map((rings) => rings.map((ring) => ring.map(toDegrees)));
  });
}
