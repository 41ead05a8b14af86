/**
 * Points sorted into the cells of a grid. Most cells lie wholly on one centre's side of every other, so a round adds
 * their totals and never reads their points (Kanungo and others, 2002).
 */
import { sharedArray, sharedCopy } from 'rookery';
import { type PointBlock, sizeOf } from './point-block.ts';

type Column = Float32Array | Float64Array;

export interface Cells {
  /** Where each point stood before it was sorted. */
  order: Uint32Array;
  /** Where each cell's points end. No cell is empty. */
  ends: Uint32Array;
  /** For each cell, its least and greatest coordinate on each axis. */
  boxes: Float64Array;
  /** For each cell, its weight and then its weighted sum on each axis, added up in the order of its points. */
  sums: Float64Array;
}

export interface SortedBlock extends PointBlock {
  cells?: Cells;
}

interface Grid {
  /** For each point. */
  cellOf: Uint16Array;
  /** Where each cell starts once the points are sorted, and then where the last ends. */
  starts: Uint32Array;
}

/** With more dimensions or fewer points, most cells would lie on a border. */
const MAX_DIMENSIONS = 3;
const MIN_POINTS = 32_768;
/** Smaller cells leave fewer points on borders, but each costs a look at every centre. */
const CELLS_PER_ROOT_OF_POINTS = 2;
const MAX_CELLS = 32_768;
const SAMPLE_POINTS = 1024;
/** So many of the sample lie beyond the grid at each end. They go to its outer cells, and cannot stretch it. */
const OUTLIERS = 4;

function addAxis(cellOf: Uint16Array, column: Column, side: number): void {
  const step = Math.floor(column.length / SAMPLE_POINTS);
  const sample = Float64Array.from({ length: SAMPLE_POINTS }, (_, index) => column[index * step]).sort();
  const least = sample[OUTLIERS];
  addBins(cellOf, column, side, least, side / (sample[SAMPLE_POINTS - 1 - OUTLIERS] - least));
}

function addBins(cellOf: Uint16Array, column: Column, side: number, least: number, scale: number): void {
  for (let index = 0; index < column.length; index++) {
    const place = (column[index] - least) * scale;
    cellOf[index] = cellOf[index] * side + (place >= side ? side - 1 : place > 0 ? place | 0 : 0);
  }
}

function countPoints(cellOf: Uint16Array, counts: Uint32Array): void {
  for (let index = 0; index < cellOf.length; index++) counts[cellOf[index]]++;
}

function gridOf({ columns }: PointBlock): Grid {
  const cellOf = new Uint16Array(columns[0].length);
  const wanted = Math.min(CELLS_PER_ROOT_OF_POINTS * Math.sqrt(cellOf.length), MAX_CELLS);
  const side = Math.round(wanted ** (1 / columns.length));
  for (const column of columns) addAxis(cellOf, column, side);
  const counts = new Uint32Array(side ** columns.length);
  countPoints(cellOf, counts);
  return { cellOf, starts: startsOf(counts) };
}

function startsOf(counts: Uint32Array): Uint32Array {
  const starts = new Uint32Array(counts.length + 1);
  for (let cell = 0; cell < counts.length; cell++) starts[cell + 1] = starts[cell] + counts[cell];
  return starts;
}

function placeIndexes(cellOf: Uint16Array, next: Uint32Array, order: Uint32Array): void {
  for (let index = 0; index < cellOf.length; index++) order[next[cellOf[index]]++] = index;
}

/** Writing to every cell at once misses the cache far less than reading through the order would. */
function placeValues(cellOf: Uint16Array, next: Uint32Array, column: Column, sorted: Column): void {
  for (let index = 0; index < cellOf.length; index++) sorted[next[cellOf[index]]++] = column[index];
}

function byCell<C extends Column>(column: C, { cellOf, starts }: Grid): C {
  const { length } = column;
  const sorted = column instanceof Float32Array ? sharedArray(Float32Array, length) : sharedArray(Float64Array, length);
  placeValues(cellOf, starts.slice(), column, sorted);
  return sorted as C;
}

function measureAxis(
  { ends, boxes, sums }: Cells,
  column: Column,
  weights: Float64Array | undefined,
  axis: number,
  dimensions: number,
): void {
  for (let cell = 0, index = 0; cell < ends.length; cell++) {
    let least = column[index];
    let greatest = least;
    let weight = 0;
    let sum = 0;
    for (const end = ends[cell]; index < end; index++) {
      const value = column[index];
      const ownWeight = weights ? weights[index] : 1;
      if (value < least) least = value;
      if (value > greatest) greatest = value;
      weight += ownWeight;
      sum += ownWeight * value;
    }
    boxes[2 * (cell * dimensions + axis)] = least;
    boxes[2 * (cell * dimensions + axis) + 1] = greatest;
    sums[cell * (dimensions + 1)] = weight;
    sums[cell * (dimensions + 1) + 1 + axis] = sum;
  }
}

/** A block that would gain nothing stays as it is. */
export function sortIntoCells(block: PointBlock): SortedBlock {
  const dimensions = block.columns.length;
  if (dimensions > MAX_DIMENSIONS || sizeOf(block) < MIN_POINTS)
    return { columns: block.columns, weights: block.weights };
  const grid = gridOf(block);
  const order = sharedArray(Uint32Array, sizeOf(block));
  placeIndexes(grid.cellOf, grid.starts.slice(), order);
  const ends = sharedCopy(grid.starts.subarray(1).filter((end, cell) => end > grid.starts[cell]));
  const columns = block.columns.map((column) => byCell(column, grid)) as PointBlock['columns'];
  const weights = block.weights && byCell(block.weights, grid);
  const boxes = sharedArray(Float64Array, ends.length * 2 * dimensions);
  const cells = { order, ends, boxes, sums: sharedArray(Float64Array, ends.length * (dimensions + 1)) };
  for (const [axis, column] of columns.entries()) measureAxis(cells, column, weights, axis, dimensions);
  return { columns, weights, cells };
}
