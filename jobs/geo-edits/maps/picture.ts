/** A map as plain data, projected and ready to draw. The PNG files and the pages are all made from it. */
import type { Region, RegionGroup } from '../describe-regions.ts';

export const MAP_WIDTH = 1600;
export const MAP_HEIGHT = 790;

export interface DrawnRegion extends Region {
  x: number;
  y: number;
  colour: string;
  /** The colour of its top category. */
  categoryColour: string;
  /** SVG path data. */
  territory: string;
  /** SVG path data for the dots of each size. */
  dots: string[];
}

export interface Picture {
  title: string;
  caption: string;
  showsNumbers: boolean;
  /** SVG path data. */
  world: Record<'outline' | 'graticule' | 'land' | 'borders', string>;
  /** For each size of dot: its width, and the fewest points that it stands for. */
  dotSizes: { width: number; points: number }[];
  regions: DrawnRegion[];
  groups: (RegionGroup & { colour: string })[];
}

export type Colouring = 'region' | 'category';

export function colourOf(region: DrawnRegion, colouring: Colouring): string {
  return colouring === 'region' ? region.colour : region.categoryColour;
}

export function labelOf(category: string): string {
  return category.replaceAll('_', ' ');
}

export function countText(count: number): string {
  return count.toLocaleString('en');
}

export function positionText({ latitude, longitude }: Region): string {
  const part = (degrees: number, sides: string): string =>
    `${Math.abs(degrees).toFixed(1)}°${sides[degrees < 0 ? 1 : 0]}`;
  return `${part(latitude, 'NS')} ${part(longitude, 'EW')}`;
}

/** Text for SVG or HTML. XML has no way to write control characters. */
export function escaped(text: string): string {
  return text
    .replace(/[\p{Cc}\ufffe\uffff]/gu, '\ufffd')
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
