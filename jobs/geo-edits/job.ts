/** What each region of the world edits on Wikipedia, from the addresses of anonymous edits. */
import { type Context, rowLimit, UsageError } from 'rookery';
import { builtInJob } from '../built-in-job.ts';
import { chooseCategories } from './choose-categories.ts';
import { countCategories, describeRegions, groupByTopCategory } from './describe-regions.ts';
import { findRegions } from './find-regions.ts';
import { indexOf } from './index/saved-index.ts';
import { DEFAULT_REGIONS, inputsOf, type Options } from './options.ts';
import { readStart } from './read-start.ts';
import { type Findings, type RegionRow, rowOf, showFindings } from './show-findings.ts';

export interface GeoEditsResult {
  edits: number;
  /** Pairs of a placed edit and a chosen category. */
  points: number;
  unresolved: number;
  skipped: number;
  rounds: number;
  rows: RegionRow[];
}

async function geoEdits(ctx: Context, options: Options): Promise<GeoEditsResult> {
  const { words = [], noWords = [] } = options;
  const start = options.init === undefined ? undefined : await readStart(ctx, options.init);
  const k = options.k ?? start?.length ?? DEFAULT_REGIONS;
  if (start && start.length !== k) throw new UsageError(`-k is ${k}, but ${options.init} has ${start.length} centres.`);

  const inputs = inputsOf(options);
  const { facts, coordinates, shards } = await indexOf(ctx, inputs.edits, inputs.locations, options.rebuild);
  const { edits, unresolved, skipped } = facts;
  if ((await shards.filter(({ entries }) => entries.length > 0).count()) === 0) {
    const reason =
      unresolved > 0
        ? `${inputs.locations} has none of their addresses`
        : 'none is anonymous, not minor and in a category';
    ctx.warn(`No edit of ${inputs.edits} can be placed: ${reason}. There is nothing to draw.`);
    return { edits, points: 0, unresolved, skipped, rounds: 0, rows: [] };
  }

  const chosen = await chooseCategories(ctx, shards, { words, noWords });
  const found = await findRegions(ctx, chosen, coordinates, { ...options, k, start });
  const counts = countCategories(ctx, chosen, found, coordinates.length / 2);
  const regions = await describeRegions(found, counts);

  const findings: Findings = {
    regions,
    groups: groupByTopCategory(regions),
    places: found.places,
    coordinates,
    options,
  };
  await showFindings(ctx, findings, counts);
  const points = regions.reduce((total, region) => total + region.points, 0);
  return {
    edits,
    points,
    unresolved,
    skipped,
    rounds: found.rounds,
    rows: regions.slice(0, rowLimit(ctx.settings)).map(rowOf),
  };
}

export default builtInJob(geoEdits);
