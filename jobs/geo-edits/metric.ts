/** How places become the points that K-Means sees. */

export interface Position {
  latitude: number;
  longitude: number;
}

export interface Metric {
  dimensions: number;
  isSpherical: boolean;
  toPoint(position: Position): number[];
  toPosition(point: number[]): Position;
}

const RADIANS = Math.PI / 180;
/** Trigonometry leaves noise in the last digits, which would turn -179 into -178.99999999999997. */
const DECIMALS = 1e10;

function inDegrees(radians: number): number {
  return Math.round((radians / RADIANS) * DECIMALS) / DECIMALS;
}

/** Places are unit vectors. The nearest by chord is the nearest by great circle, and the date line is no edge. */
const sphere: Metric = {
  dimensions: 3,
  isSpherical: true,
  toPoint({ latitude, longitude }) {
    // A pole, and a place on the date line, is one point whatever its longitude.
    const radius = Math.abs(latitude) === 90 ? 0 : Math.cos(latitude * RADIANS);
    const angle = (longitude === -180 ? 180 : longitude) * RADIANS;
    return [radius * Math.cos(angle), radius * Math.sin(angle), Math.sin(latitude * RADIANS)];
  },
  toPosition: ([x, y, z]) => ({
    latitude: inDegrees(Math.atan2(z, Math.hypot(x, y))),
    longitude: inDegrees(Math.atan2(y, x)),
  }),
};

const planar: Metric = {
  dimensions: 2,
  isSpherical: false,
  toPoint: ({ latitude, longitude }) => [latitude, longitude],
  toPosition: ([latitude, longitude]) => ({ latitude, longitude }),
};

export const METRICS = { sphere, planar };
export type MetricName = keyof typeof METRICS;

export function positionOf(coordinates: Float64Array, place: number): Position {
  return { latitude: coordinates[2 * place], longitude: coordinates[2 * place + 1] };
}
