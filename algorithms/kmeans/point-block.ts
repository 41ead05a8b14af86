import { InputError, sharedArray } from 'rookery';

/** Many points, stored by column. Columns made by `sharedArray` are not copied from round to round. */
export interface PointBlock {
  /** One array for each dimension, all as long as each other. 32-bit coordinates are about twice as fast. */
  columns: Float32Array[] | Float64Array[];
  /** One weight for each point. Without it, each weighs 1. */
  weights?: Float64Array;
}

export interface WeightedPoint {
  point: ArrayLike<number>;
  weight: number;
}

/** A record that K-Means accepts: one point's coordinates, one point with a weight, or a block of points. */
export type Points = ArrayLike<number> | WeightedPoint | PointBlock;

const BLOCK_COORDINATES = 131_072;
const MAX_FLOAT32 = 3.4e38;

export function sizeOf(block: PointBlock): number {
  return block.columns[0].length;
}

export function pointAt(block: PointBlock, index: number): number[] {
  return block.columns.map((column) => column[index]);
}

export function mixedDimensions(some: number, others: number): InputError {
  return new InputError(`K-Means got points of ${some} and of ${others} dimensions. All must have the same number.`);
}

function checkNumber(value: unknown): number {
  if (Number.isFinite(value)) return value as number;
  const shown = typeof value === 'string' ? `the text ${JSON.stringify(value)}` : String(value);
  throw new InputError(`K-Means needs finite numbers, but got ${shown}.`);
}

function checkValues(values: Float32Array | Float64Array, limit: number): void {
  for (let index = 0; index < values.length; index++) {
    if (Math.abs(values[index]) <= limit) continue;
    const value = checkNumber(values[index]);
    throw new InputError(`K-Means cannot square the distances to a coordinate of ${value}. Scale the points down.`);
  }
}

function checkBlock<Block extends PointBlock>(block: Block): Block {
  const { columns, weights } = block;
  const type = columns[0] instanceof Float32Array ? Float32Array : Float64Array;
  const size = columns[0]?.length;
  const isEven = columns.length > 0 && columns.every((column) => column instanceof type && column.length === size);
  if (!isEven || (weights && !(weights instanceof Float64Array && weights.length === size))) {
    throw new InputError(
      'A block of points needs columns of one length, all Float32Array or all Float64Array, ' +
        'and any weights as a Float64Array of that length.',
    );
  }
  const largest = type === Float32Array ? MAX_FLOAT32 : Number.MAX_VALUE;
  for (const column of columns) checkValues(column, Math.sqrt(largest / columns.length) / 2);
  if (weights) checkValues(weights, Number.MAX_VALUE);
  const negative = weights?.find((weight) => weight < 0);
  if (negative) throw new InputError(`K-Means needs weights of 0 or more, but got ${negative}.`);
  return block;
}

export function blockOf(points: WeightedPoint[]): Required<PointBlock> {
  const dimensions = points[0].point.length;
  const columns = Array.from({ length: dimensions }, () => sharedArray(Float64Array, points.length));
  const weights = sharedArray(Float64Array, points.length);
  for (const [index, { point, weight }] of points.entries()) {
    if (point.length !== dimensions) throw mixedDimensions(dimensions, point.length);
    for (let axis = 0; axis < dimensions; axis++) columns[axis][index] = checkNumber(point[axis]);
    weights[index] = checkNumber(weight);
  }
  return checkBlock({ columns, weights });
}

function weightedPointOf(record: ArrayLike<number> | WeightedPoint): WeightedPoint {
  const { point = record, weight = 1 } = Object(record);
  if (typeof point === 'object' && point?.length > 0) return { point, weight };
  throw new InputError(
    `K-Means got the record ${JSON.stringify(record)}. Give arrays of numbers, { point, weight } or { columns }.`,
  );
}

/** Checks records, and gathers single points into blocks, in order. */
export function* toBlocks(records: Iterable<Points>): Generator<PointBlock> {
  let held: WeightedPoint[] = [];
  for (const record of records) {
    const isBlock = Array.isArray(Object(record).columns);
    if (!isBlock) held.push(weightedPointOf(record as ArrayLike<number>));
    if (held.length > 0 && (isBlock || held.length * held[0].point.length >= BLOCK_COORDINATES)) {
      yield blockOf(held);
      held = [];
    }
    if (isBlock) yield checkBlock(record as PointBlock);
  }
  if (held.length > 0) yield blockOf(held);
}
