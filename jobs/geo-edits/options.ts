import type { MetricName } from './metric.ts';

export interface Options {
  edits?: string;
  locations?: string;
  datasetFolder?: string;
  rebuild?: boolean;
  words?: string[];
  noWords?: string[];
  k?: number;
  iterations: number;
  epsilon: number;
  metric: MetricName;
  init?: string;
  seed: number;
  printNumbers?: boolean;
  title?: string;
}

export const DEFAULT_REGIONS = 15;
export const MAX_REGIONS = 1000;

/** The two inputs. Either may be given by itself, or be found under its usual name in --dataset-folder. */
export function inputsOf({ edits, locations, datasetFolder }: Options): { edits: string; locations: string } {
  const folder = datasetFolder?.replace(/\/+$/, '');
  return {
    edits: edits ?? `${folder}/enwiki-longIpOnly.bz2`,
    locations: locations ?? `${folder}/IP2LOCATION-LITE-DB9.CSV.bz2`,
  };
}
