import { copyBytes } from 'rookery';
import { Kernel } from '../kernel.ts';
import { listRivals } from './cell-rivals.ts';
import type { Cells, SortedBlock } from './cells.ts';
import kernelBytes from './kernel.wasm';
import { type PointBlock, sizeOf } from './point-block.ts';

interface Loops {
  nearest(...sizesAndAddresses: number[]): void;
  add(...sizesAndAddresses: number[]): void;
}

/** Each point's nearest centre, and its squared distance from it. */
export interface Assignment {
  labels: Int32Array;
  distances: Float64Array;
}

/** A tile of about this many coordinates stays in the processor's cache between the two loops over it. */
const TILE_COORDINATES = 16_384;
/** The most points that the kernel takes in one step. */
const STEP_POINTS = 8;
const DOUBLE_BYTES = 8;

const kernel = /* @__PURE__ */ new Kernel<Loops>(kernelBytes);

function addRow(totals: Float64Array, totalsRow: number, values: Float64Array, row: number, width: number): void {
  for (let column = 0; column < width; column++) totals[totalsRow * width + column] += values[row * width + column];
}

function pickRows(
  picked: Float32Array | Float64Array,
  values: Float64Array,
  rows: Int32Array,
  count: number,
  width: number,
): void {
  for (let index = 0; index < count; index++)
    for (let column = 0; column < width; column++)
      picked[index * width + column] = values[rows[index] * width + column];
}

/** Runs the kernel over one block, a tile at a time. A thread has one kernel, so use it up before making another. */
class CentreSearch {
  private readonly memory: ArrayBuffer;
  private readonly type: Float32ArrayConstructor | Float64ArrayConstructor;
  private readonly tilePoints: number;
  private readonly stride: number;
  private readonly k: number;
  /** Rounded as the points are. */
  private readonly kernelCentres: Float32Array | Float64Array;
  /** Addresses in the kernel's memory. */
  private readonly at: Record<'tile' | 'weights' | 'labels' | 'distances' | 'centres' | 'sums', number>;

  constructor(
    private readonly block: SortedBlock,
    centres: Float64Array,
  ) {
    const dimensions = block.columns.length;
    this.type = block.columns[0] instanceof Float32Array ? Float32Array : Float64Array;
    this.tilePoints = Math.ceil(TILE_COORDINATES / dimensions / STEP_POINTS) * STEP_POINTS;
    this.stride = this.tilePoints * this.type.BYTES_PER_ELEMENT;
    const columnBytes = this.tilePoints * DOUBLE_BYTES;
    const weights = dimensions * columnBytes;
    const centresAt = weights + 3 * columnBytes;
    this.at = {
      tile: 0,
      weights,
      labels: weights + columnBytes,
      distances: weights + 2 * columnBytes,
      centres: centresAt,
      sums: centresAt + centres.byteLength,
    };
    this.memory = kernel.withMemory(this.at.sums + 2 * centres.byteLength).memory.buffer;
    this.k = centres.length / dimensions;
    this.kernelCentres = new this.type(this.memory, centresAt, centres.length);
    this.kernelCentres.set(centres);
  }

  assign(): Assignment {
    const size = sizeOf(this.block);
    const assignment = { labels: new Int32Array(size), distances: new Float64Array(size) };
    for (let from = 0; from < size; from += this.tilePoints) {
      const count = this.searchTile(from, size, this.k);
      assignment.labels.set(new Int32Array(this.memory, this.at.labels, count), from);
      assignment.distances.set(new this.type(this.memory, this.at.distances, count), from);
    }
    return assignment;
  }

  addTo(sums: Float64Array): void {
    const { at, block } = this;
    const running = new Float64Array(this.memory, at.sums, sums.length);
    if (!block.weights) new Float64Array(this.memory, at.weights, this.tilePoints).fill(1);
    if (block.cells) {
      this.addCells(block.cells, running, sums);
      return;
    }
    running.set(sums);
    this.addPoints(0, sizeOf(block), this.k);
    sums.set(running);
  }

  /**
   * A cell on a border is added up by itself too. So the sums depend only on which centre each point goes to, to the
   * last bit, and centres come to a complete rest.
   */
  private addCells({ ends, boxes, sums: cellSums }: Cells, running: Float64Array, sums: Float64Array): void {
    const dimensions = this.block.columns.length;
    const width = dimensions + 1;
    const { kernelCentres } = this;
    const centres = new Float64Array(kernelCentres);
    const rivals = new Int32Array(this.k);
    for (let cell = 0; cell < ends.length; cell++) {
      const count = listRivals(boxes, cell, centres, dimensions, rivals);
      if (count === 1) {
        addRow(sums, rivals[0], cellSums, cell, width);
        continue;
      }
      pickRows(kernelCentres, centres, rivals, count, dimensions);
      running.fill(0, 0, count * width);
      this.addPoints(cell === 0 ? 0 : ends[cell - 1], ends[cell], count);
      for (let rival = 0; rival < count; rival++) addRow(sums, rivals[rival], running, rival, width);
    }
  }

  /** Adds points to the kernel's sums, for the first `k` of the kernel's centres. */
  private addPoints(start: number, end: number, k: number): void {
    const { at, block, stride, type } = this;
    for (let from = start; from < end; from += this.tilePoints) {
      const count = this.searchTile(from, end, k);
      if (block.weights) this.copyIn(block.weights.subarray(from, from + count), at.weights);
      kernel.run.add(
        type.BYTES_PER_ELEMENT,
        block.columns.length,
        at.tile,
        stride,
        count,
        at.weights,
        at.labels,
        at.sums,
      );
    }
  }

  /** Finds the nearest centres of the tile that starts at a point, and gives the number of points in it. */
  private searchTile(from: number, end: number, k: number): number {
    const { at, stride, type } = this;
    const { columns } = this.block;
    const count = Math.min(this.tilePoints, end - from);
    for (let axis = 0; axis < columns.length; axis++)
      this.copyIn(columns[axis].subarray(from, from + count), at.tile + axis * stride);
    kernel.run.nearest(
      type.BYTES_PER_ELEMENT,
      columns.length,
      at.tile,
      stride,
      count,
      at.centres,
      k,
      at.labels,
      at.distances,
    );
    return count;
  }

  private copyIn(values: ArrayBufferView, address: number): void {
    copyBytes(values, new Uint8Array(this.memory, address));
  }
}

/** Centres in the form that the kernel and broadcasts take: their coordinates, one centre after another. */
export function packCentres(centres: ArrayLike<number>[]): Float64Array {
  return Float64Array.from(centres.flatMap((centre) => Array.from(centre)));
}

export function assignPoints(block: PointBlock, centres: Float64Array): Assignment {
  return new CentreSearch(block, centres).assign();
}

/** For each centre in turn: the weight of the points nearest to it, then their weighted sum on each axis. */
export function sumByCentre(blocks: Iterable<SortedBlock>, centres: Float64Array, dimensions: number): Float64Array {
  const sums = new Float64Array((centres.length / dimensions) * (dimensions + 1));
  for (const block of blocks) new CentreSearch(block, centres).addTo(sums);
  return sums;
}
