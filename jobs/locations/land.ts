/** Tells land from sea, so that synthetic towns stay dry. */
import { type GeoContext, geoEquirectangular, geoPath } from 'd3-geo';
import { feature } from 'topojson-client';
import atlas from 'world-atlas/land-110m.json';

const ROWS_PER_DEGREE = 20;

/** For each row of latitude from the north, the longitudes at which it crosses a coast. */
function coastCrossings(): number[][] {
  const rows = Array.from({ length: 180 * ROWS_PER_DEGREE + 1 }, (): number[] => []);
  let ringStart = [0, 0];
  let pen = ringStart;
  const lineTo = (x: number, y: number): void => {
    const [fromX, fromY] = pen;
    const [top, bottom] = [Math.min(fromY, y) * ROWS_PER_DEGREE, Math.max(fromY, y) * ROWS_PER_DEGREE];
    for (let row = Math.max(Math.ceil(top), 0); row < bottom; row++) {
      rows[row].push(fromX + ((x - fromX) * (row / ROWS_PER_DEGREE - fromY)) / (y - fromY));
    }
    pen = [x, y];
  };
  const moveTo = (x: number, y: number): void => {
    ringStart = [x, y];
    pen = ringStart;
  };
  const context = { moveTo, lineTo, closePath: () => lineTo(ringStart[0], ringStart[1]) } as GeoContext;
  // The projection cuts polygons at the date line. Its units are degrees, with y counted from the north pole.
  const projection = geoEquirectangular()
    .scale(180 / Math.PI)
    .translate([0, 90]);
  const topology = atlas as unknown as Parameters<typeof feature>[0];
  geoPath(projection, context)(feature(topology, topology.objects.land));
  return rows;
}

export function landTest(): (latitude: number, longitude: number) => boolean {
  const rows = coastCrossings();
  return (latitude, longitude) => {
    const crossings = rows[Math.round((90 - latitude) * ROWS_PER_DEGREE)] ?? [];
    return crossings.filter((crossing) => crossing < longitude).length % 2 === 1;
  };
}
