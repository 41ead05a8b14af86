/** Batches of records in a stored file: each is its size as a float64, and then a packed frame. */
import { RookeryError } from '../../core/errors.ts';
import { packedParts, packedSize, unpackFrames } from '../../core/frames.ts';
import type { SavedBatches } from '../../core/operators/workspace.ts';
import { bytesOf } from '../../core/shared-memory.ts';
import { storeFor } from '../../storage/store.ts';
import type { LoadedJob } from './loaded-job.ts';
import { openInput } from './open-input.ts';

const SIZE_BYTES = Float64Array.BYTES_PER_ELEMENT;

export async function saveBatches(
  job: LoadedJob,
  location: string,
  batches: Iterable<unknown[]>,
): Promise<SavedBatches> {
  let sizeBytes = 0;
  function* content(): Generator<Buffer> {
    for (const batch of batches) {
      const frame = job.encode(batch);
      const piece = Buffer.concat([bytesOf(Float64Array.of(packedSize(frame))), ...packedParts(frame)]);
      sizeBytes += piece.length;
      yield piece;
    }
  }
  await (await storeFor(location)).write(location, content());
  return { location, sizeBytes };
}

export function* loadBatches(job: LoadedJob, file: SavedBatches): Generator<unknown[]> {
  const source = openInput({ ...file, name: 'a checkpoint', compression: 'none', encoding: '' });
  let position = 0;
  const readNext = (sizeBytes: number): Buffer => {
    const bytes = Buffer.allocUnsafeSlow(sizeBytes);
    if (source.read(bytes, position) < sizeBytes)
      throw new RookeryError(`The checkpoint ${file.location} was cut short.`);
    position += sizeBytes;
    return bytes;
  };
  try {
    while (position < file.sizeBytes) yield job.decode(unpackFrames(readNext(readNext(SIZE_BYTES).readDoubleLE()))[0]);
  } finally {
    source.close();
  }
}
