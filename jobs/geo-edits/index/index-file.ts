/**
 * The index as a file: a run of sections, each with its length and CRC-32 in front. First come the facts as JSON,
 * then the coordinates, then the three arrays of each shard. Numbers are little-endian.
 */
import { type FileHandle, open } from 'node:fs/promises';
import { crc32 } from 'node:zlib';
import { type Context, sharedCopy } from 'rookery';
import type { CategoryIndex } from './build-index.ts';
import { SHARDS, type Shard } from './category-index.ts';

/** It changes with the layout, and with the rules by which edits are placed. */
export const INDEX_VERSION = 1;
const HEAD_BYTES = 8;
/** Few enough that they stay far under the limit on an action's result. */
const SHARDS_PER_FETCH = 4;

function* section({ buffer, byteOffset, byteLength }: ArrayBufferView): Generator<Uint8Array> {
  const bytes = new Uint8Array(buffer, byteOffset, byteLength);
  yield new Uint8Array(Uint32Array.of(byteLength, crc32(bytes)).buffer);
  yield bytes;
}

export async function* indexFileContent({ facts, coordinates, shards }: CategoryIndex): AsyncGenerator<Uint8Array> {
  yield* section(Buffer.from(JSON.stringify({ version: INDEX_VERSION, facts })));
  yield* section(coordinates);
  const partitions = [...Array(SHARDS).keys()];
  while (partitions.length > 0) {
    for (const [{ names, bounds, entries }] of await shards.collectPartitions(partitions.splice(0, SHARDS_PER_FETCH))) {
      for (const array of [names, bounds, entries]) yield* section(array);
    }
  }
}

async function readExactly(file: FileHandle, sizeBytes: number): Promise<ArrayBuffer> {
  const bytes = new Uint8Array(sizeBytes);
  if ((await file.read(bytes)).bytesRead < sizeBytes) throw new Error('it is cut short');
  return bytes.buffer;
}

async function readSection(file: FileHandle): Promise<ArrayBuffer> {
  const [sizeBytes, checksum] = new Uint32Array(await readExactly(file, HEAD_BYTES));
  if (sizeBytes > (await file.stat()).size) throw new Error('it is damaged');
  const content = await readExactly(file, sizeBytes);
  if (crc32(new Uint8Array(content)) !== checksum) throw new Error('it is damaged');
  return content;
}

function inSharedMemory({ names, bounds, entries }: Shard): Shard {
  return { names: sharedCopy(names), bounds: sharedCopy(bounds), entries: sharedCopy(entries) };
}

/** Reads an index on the driver and spreads it over the workers. Throws if the file is not whole. */
export async function readIndexFile(ctx: Context, path: string): Promise<CategoryIndex> {
  const file = await open(path);
  try {
    const { version, facts } = JSON.parse(Buffer.from(await readSection(file)).toString());
    if (version !== INDEX_VERSION) throw new Error(`it has version ${version}`);
    const coordinates = new Float64Array(await readSection(file));
    const shards: Shard[] = [];
    while (shards.length < SHARDS) {
      shards.push({
        names: new Uint8Array(await readSection(file)),
        bounds: new Uint32Array(await readSection(file)),
        entries: new Uint32Array(await readSection(file)),
      });
    }
    return { facts, coordinates, shards: ctx.parallelize(shards, SHARDS).map(inSharedMemory).cache() };
  } finally {
    await file.close();
  }
}
