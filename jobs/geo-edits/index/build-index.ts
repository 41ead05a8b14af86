/** Places the edits, and reduces them to the index. */
import { type Context, type Counter, type Dataset, MalformedRows, type TextChunk } from 'rookery';
import { converted } from '../edits/converted.ts';
import { EditBatch } from '../edits/edit-batch.ts';
import type { EditFormat } from '../edits/edit-format.ts';
import { wikiMeta } from '../edits/wiki-meta.ts';
import { type AddressTable, addressTableOf } from '../locations/address-table.ts';
import { readLocations } from '../locations/read-locations.ts';
import { mergeShards, SHARDS, type Shard } from './category-index.ts';

export interface IndexFacts {
  /** The whole records read, of every kind of edit. */
  edits: number;
  /** The edits that would have been placed, had their address been known. */
  unresolved: number;
  skipped: number;
}

export interface CategoryIndex {
  facts: IndexFacts;
  /** The latitude and longitude of each place in turn. */
  coordinates: Float64Array;
  /** One in each partition. */
  shards: Dataset<Shard>;
}

interface Placing {
  format: EditFormat;
  placeCount: number;
  malformed: MalformedRows;
  edits: Counter;
  unresolved: Counter;
}

/** A task hands on what it has after this many points, so a file that cannot be split needs no more memory. */
const BATCH_POINTS = 4_000_000;
const SNIFFED_BYTES = 65_536;

async function formatOf(ctx: Context, path: string): Promise<EditFormat> {
  const formats = [converted, wikiMeta];
  const signatures = formats.map(({ signature }) => signature);
  const [index = 0] = await ctx
    .textChunks(path)
    .map(({ bytes }) => signatures.findIndex((signature) => signature.test(bytes.toString('latin1', 0, SNIFFED_BYTES))))
    .filter((found) => found >= 0)
    .take(1);
  return formats[index];
}

function* batchesOf(
  chunks: Iterable<TextChunk>,
  { format, placeCount, malformed, edits }: Placing,
): Generator<EditBatch> {
  let batch = new EditBatch(placeCount);
  for (const chunk of chunks) {
    batch.open(chunk.bytes);
    const records = format.read(chunk.bytes, batch, (rowStart) => malformed.reject(chunk, rowStart));
    malformed.accept(chunk, records);
    edits.add(records);
    if (malformed.isDoomed) break;
    if (batch.size < BATCH_POINTS) continue;
    yield batch;
    batch = new EditBatch(placeCount);
  }
  yield batch;
}

function* placeEdits(chunks: Iterable<TextChunk>, table: AddressTable, placing: Placing): Generator<[number, Shard]> {
  for (const batch of batchesOf(chunks, placing)) {
    const { parts, unresolved } = batch.place(table);
    placing.unresolved.add(unresolved);
    for (const [shard, part] of parts.entries()) if (part.entries.length > 0) yield [shard, part];
  }
}

export async function buildIndex(ctx: Context, editsPath: string, locationsPath: string): Promise<CategoryIndex> {
  const [format, locations] = await Promise.all([formatOf(ctx, editsPath), readLocations(ctx, locationsPath)]);
  const { coordinates } = locations.ranges;
  const table = ctx.broadcast(addressTableOf(locations.ranges));
  const placeCount = coordinates.length / 2;
  const malformed = new MalformedRows(ctx, format.expectation);
  const placing = { format, placeCount, malformed, edits: ctx.counter(), unresolved: ctx.counter() };

  const text = ctx.textChunks(editsPath, format.textOptions);
  const parts = text
    .mapPartitions((chunks) => placeEdits(chunks, table.value, placing))
    .partitionBy(SHARDS, (shard) => shard);
  const shards = parts.mapPartitions((ofShard) => mergeShards(ofShard, placeCount)).cache();
  await shards.count();
  parts.unpersist();

  const skipped = locations.skipped + (await malformed.report(ctx, text));
  return { facts: { edits: placing.edits.value, unresolved: placing.unresolved.value, skipped }, coordinates, shards };
}
