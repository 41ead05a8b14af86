/** One round of K-Means over 33 million synthetic points, against scikit-learn at the same precision. */
import { ok, strictEqual } from 'node:assert';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { seededRandom } from '../../core/random.ts';
import { pythonPackages } from '../../test/support/install.ts';
import type { Benchmark, Sample } from '../benchmark.ts';
import type { RoundsSetup } from '../jobs/kmeans-rounds.ts';
import { measure, preparedFolder, timeJob } from '../processes.ts';

interface Rounds {
  centres: number[][];
  rounds: number;
  seconds: number;
}

const POINTS = 33_000_000;
const K = 15;
const ROUNDS = 11;
const SCIKIT_LEARN = 'scikit-learn==1.9.1';
/** In degrees. With 32-bit points scikit-learn also sums in 32 bits, and its centres drift. */
const TOLERANCE = { 32: 0.5, 64: 1e-6 };

function randomPlace(random: () => number): number[] {
  return [random() * 120 - 50, random() * 340 - 170];
}

/** Clouds around 200 places, in no order. */
async function writePoints(folder: string): Promise<void> {
  const random = seededRandom(1);
  const places = Array.from({ length: 200 }, () => randomPlace(random));
  const columns = new Float32Array(2 * POINTS);
  for (let point = 0; point < POINTS; point++) {
    const [latitude, longitude] = places[Math.floor(random() * places.length)];
    columns[point] = latitude + (random() - random()) * 8;
    columns[POINTS + point] = longitude + (random() - random()) * 8;
  }
  writeFileSync(join(folder, 'points.f32'), columns);
}

function perRound(sample: Sample<Rounds>): Sample<Rounds> {
  return { ...sample, seconds: sample.answer.seconds };
}

function roundBenchmark(name: string, bits: 32 | 64): Benchmark<Rounds> {
  return {
    name,
    peer: `scikit-learn, ${bits}-bit, 2 threads`,
    async prepare() {
      const file = join(await preparedFolder('kmeans-points', writePoints), 'points.f32');
      const random = seededRandom(2);
      const centres = Array.from({ length: K }, () => randomPlace(random));
      const setup = JSON.stringify({ file, points: POINTS, bits, centres, rounds: ROUNDS } satisfies RoundsSetup);
      // A core type that is forced on OpenBLAS keeps it from its fastest kernels.
      const env = { ...process.env, OPENBLAS_CORETYPE: undefined, OPENBLAS_L2_SIZE: undefined };
      const python = join(await pythonPackages(SCIKIT_LEARN), 'python');
      const beside = (path: string): string => fileURLToPath(new URL(path, import.meta.url));
      return {
        ours: async () =>
          perRound(await timeJob([beside('../jobs/kmeans-rounds.ts'), '--', setup], (result: Rounds) => result)),
        async theirs() {
          const sample = await measure(python, [beside('../peers/kmeans.py'), setup], env);
          return perRound({ ...sample, answer: JSON.parse(sample.answer) });
        },
        check(ours, theirs) {
          strictEqual(ours.rounds, theirs.rounds);
          strictEqual(ours.centres.length, K);
          const expected = theirs.centres.flat();
          const gap = Math.max(...ours.centres.flat().map((value, index) => Math.abs(value - expected[index])));
          ok(gap <= TOLERANCE[bits], `The centres differ by ${gap}`);
        },
      };
    },
  };
}

export default [roundBenchmark('kmeans-round', 32), roundBenchmark('kmeans-round-64', 64)];
