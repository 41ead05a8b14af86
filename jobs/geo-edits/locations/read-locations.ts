import { type Context, type Dataset, InputError, MalformedRows } from 'rookery';
import { IP2LOCATION_ROW, readIp2Location } from './ip2location.ts';
import { readMmdb } from './mmdb.ts';
import { RangeList, type Ranges } from './range-list.ts';

/** A MaxMind database starts with small binary numbers, and text has no zero bytes. */
async function isBinary(ctx: Context, path: string): Promise<boolean> {
  const chunks = ctx.textChunks(path, { encoding: 'latin1' });
  const [hasZero = false] = await chunks.map(({ bytes }) => bytes.subarray(0, 64).includes(0)).take(1);
  return hasZero;
}

async function gather(parts: Dataset<Ranges>): Promise<Ranges> {
  const all = new RangeList();
  for (const part of await parts.collect()) all.append(part);
  return all.toRanges();
}

/** Reads an IP2Location table or a MaxMind database, told apart by content. */
export async function readLocations(ctx: Context, path: string): Promise<{ ranges: Ranges; skipped: number }> {
  if (await isBinary(ctx, path)) {
    return { ranges: await gather(ctx.wholeFiles(path).map(([name, bytes]) => readMmdb(name, bytes))), skipped: 0 };
  }
  const text = ctx.textChunks(path);
  const malformed = new MalformedRows(ctx, IP2LOCATION_ROW);
  const ranges = await gather(text.mapPartitions((chunks) => [readIp2Location(chunks, malformed)]));
  const skipped = await malformed.report(ctx, text);
  if (ranges.firsts.length === 0) throw new InputError(`${path} has no IPv4 ranges. Expected ${IP2LOCATION_ROW}.`);
  return { ranges, skipped };
}
