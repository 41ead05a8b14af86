import { type Context, InputError, MalformedRows } from 'rookery';
import { pairLayout, sampleLines } from './layout.ts';
import { textRows } from './text-rows.ts';

const EXPECTATION = 'a pair of pages on each line, with a tab between them';

/** Reads a list of pairs of nodes, as they are written. */
export async function readPairs(ctx: Context, path: string): Promise<{ pairs: string[][]; skipped: number }> {
  const lines = await sampleLines(ctx, path);
  const layout = pairLayout(lines, false);
  if (!layout)
    throw new InputError(`${path} starts ${JSON.stringify(lines[0].slice(0, 60))}. Expected ${EXPECTATION}.`);
  const malformed = new MalformedRows(ctx, EXPECTATION);
  const text = ctx.textChunks(path).coalesce(ctx.defaultParallelism);
  const pairs = await text.mapPartitions((chunks) => textRows(chunks, layout, malformed)).collect();
  return { pairs, skipped: await malformed.report(ctx, text) };
}
