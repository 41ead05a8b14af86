import { seededRandom } from '../random.ts';
import { inBatches, mapBatches, type Rows, rowsFrom } from '../rows.ts';
import type { TaskContext } from '../task-context.ts';

type Sampler<T> = (rows: Rows<T>, task: TaskContext) => Rows<T>;

export function sample<T>(withReplacement: boolean, fraction: number, seed: number): Sampler<T> {
  return (rows, task) => {
    const random = seededRandom(seed, task.partition);
    if (!withReplacement) return mapBatches(rows, (batch) => batch.filter(() => random() < fraction));
    // The arrivals of a Poisson process: each record is a stretch of time of length `fraction`.
    function* draws(): Generator<T> {
      const gap = (): number => -Math.log(1 - random());
      let wait = gap();
      for (const record of rows) {
        for (wait -= fraction; wait < 0; wait += gap()) yield record;
      }
    }
    return rowsFrom(() => inBatches(draws()));
  };
}

/** Random positions below `total`, in random order. */
export function drawPositions(total: number, count: number, withReplacement: boolean, seed: number): number[] {
  const random = seededRandom(seed);
  const below = (limit: number): number => Math.floor((random() + random() / 2 ** 32) * limit) % limit;
  if (withReplacement) return Array.from({ length: total > 0 ? count : 0 }, () => below(total));
  // A Fisher-Yates shuffle that stores only the places it has disturbed.
  const moved = new Map<number, number>();
  return Array.from({ length: Math.min(count, total) }, (_, place) => {
    const other = place + below(total - place);
    const drawn = moved.get(other) ?? other;
    moved.set(other, moved.get(place) ?? place);
    return drawn;
  });
}

export function pickPositions<T>(positions: Float64Array): (rows: Rows<[T, number]>) => Rows<[number, T]> {
  const wanted = new Set(positions);
  return (rows) =>
    mapBatches(rows, (batch) =>
      batch.filter(([, position]) => wanted.has(position)).map(([record, position]): [number, T] => [position, record]),
    );
}
