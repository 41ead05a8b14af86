/** The files of --out, and the job's page. */
import { type Context, csvLines } from 'rookery';
import { type CountsByRegion, countsCsv, type Region, type RegionGroup } from './describe-regions.ts';
import type { Places } from './find-regions.ts';
import type { Position } from './metric.ts';
import type { Options } from './options.ts';

export interface Findings {
  regions: Region[];
  groups: RegionGroup[];
  places: Places[];
  coordinates: Float64Array;
  options: Options;
}

export interface RegionRow extends Position {
  cluster: number;
  points: number;
  topCategory: string;
  topCount: number;
}

export function rowOf({ cluster, latitude, longitude, points, categories: [top] }: Region): RegionRow {
  return { cluster, latitude, longitude, points, topCategory: top.category, topCount: top.points };
}

async function writeTables(ctx: Context, { regions, groups }: Findings, counts: CountsByRegion): Promise<void> {
  const rows = regions.map(rowOf);
  const groupRows = groups.map(({ category, clusters, topCount }) => [category, clusters.join(' '), topCount]);
  await ctx.output.write('regions.csv', csvLines(Object.keys(rows[0]), rows.map(Object.values)));
  await ctx.output.write('top-categories.csv', csvLines(['topCategory', 'clusters', 'topCount'], groupRows));
  await ctx.output.write('category-counts.csv', countsCsv(ctx, counts, regions.length));
}

export async function showFindings(ctx: Context, findings: Findings, counts: CountsByRegion): Promise<void> {
  const { wantsOutput, wantsPage } = ctx.settings;
  if (!wantsOutput && !wantsPage) return;
  const { drawMaps } = await import('./maps/draw-maps.driver.ts');
  const maps = drawMaps(findings);
  if (wantsPage) await ctx.status.publish(maps.page, { title: 'Map', data: maps.picture });
  if (!wantsOutput) return;
  await writeTables(ctx, findings, counts);
  for await (const [name, content] of maps.files()) await ctx.output.write(name, content);
}
