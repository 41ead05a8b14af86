/** Times rounds of K-Means over a file of points: all latitudes, then all longitudes, as 32-bit floats. */
import { closeSync, openSync, readSync } from 'node:fs';
import { defineJob, kMeans, type PointBlock, sharedCopy } from 'rookery';

export interface RoundsSetup {
  file: string;
  points: number;
  bits: 32 | 64;
  centres: number[][];
  rounds: number;
}

const BLOCK_POINTS = 1_000_000;

function readBlock({ file, points, bits }: RoundsSetup, first: number): PointBlock {
  const descriptor = openSync(file, 'r');
  const columns = [0, 1].map((axis) => {
    const column = new Float32Array(Math.min(BLOCK_POINTS, points - first));
    readSync(descriptor, column, { position: (axis * points + first) * column.BYTES_PER_ELEMENT });
    return column;
  });
  closeSync(descriptor);
  return {
    columns: bits === 32 ? columns.map(sharedCopy) : columns.map((column) => sharedCopy(new Float64Array(column))),
  };
}

export default defineJob(async (ctx, [json]) => {
  const setup: RoundsSetup = JSON.parse(json);
  const points = ctx.range(0, setup.points, BLOCK_POINTS).map((first) => readBlock(setup, first));
  const endsMs: number[] = [];
  const { centres, rounds } = await kMeans(ctx, points, {
    initialCentres: setup.centres,
    iterations: setup.rounds,
    onRound: () => endsMs.push(performance.now()),
  });
  return { centres, rounds, seconds: (endsMs[rounds - 1] - endsMs[0]) / (rounds - 1) / 1000 };
});
