/** The map itself as SVG markup. It styles by attributes only, which a content security policy allows. */
import { type Colouring, colourOf, countText, type DrawnRegion, type Picture } from './picture.ts';

export const INK = '#1c2430';
const SEA = '#f3f7fa';
const COAST = '#8d99a6';
const MARKER_RADIUS = 11;

export function numberedDisc(label: number, colour: string): string {
  return (
    `<circle r="${MARKER_RADIUS}" fill="${colour}" stroke="#fff" stroke-width="2"/>` +
    `<text y="4.2" text-anchor="middle" font-size="${label < 100 ? 12 : 9}" font-weight="600" fill="#fff">${label}</text>`
  );
}

function marker(region: DrawnRegion, colouring: Colouring, showsNumbers: boolean): string {
  const count = countText(colouring === 'region' ? region.points : region.categories[0].points);
  const halo = 'stroke="#fff" stroke-width="4" stroke-linejoin="round" paint-order="stroke"';
  const label = `<text y="27" text-anchor="middle" font-size="13" font-weight="600" fill="${INK}" ${halo}>${count}</text>`;
  return (
    `<g data-region="${region.cluster}" transform="translate(${region.x.toFixed(1)} ${region.y.toFixed(1)})">` +
    `<g class="marker"><circle r="${MARKER_RADIUS + 1.8}" fill="${INK}"/>` +
    `${numberedDisc(region.cluster, colourOf(region, colouring))}${showsNumbers ? label : ''}</g></g>`
  );
}

export function mapLayers({ world, regions, dotSizes, showsNumbers }: Picture, colouring: Colouring): string {
  const territories = regions.map(
    (region) => `<path data-region="${region.cluster}" d="${region.territory}" fill="${colourOf(region, colouring)}"/>`,
  );
  const dots = dotSizes.flatMap(({ width }, size) =>
    regions
      .filter((region) => region.dots[size])
      .map(
        (region) =>
          `<path data-region="${region.cluster}" d="${region.dots[size]}" stroke="${colourOf(region, colouring)}" stroke-width="${width}"/>`,
      ),
  );
  return [
    `<path d="${world.outline}" fill="#fff"/>`,
    `<g fill-opacity="0.2" stroke="#fff" stroke-width="1.6">${territories.join('')}</g>`,
    '<g fill="none" stroke-linejoin="round" pointer-events="none">',
    // The sea is drawn over the territories, which is quicker than clipping them to the land.
    `<path d="${world.outline}${world.land}" fill="${SEA}" fill-rule="evenodd" stroke="${COAST}" stroke-width="0.5"/>`,
    `<path d="${world.graticule}" stroke="${COAST}" stroke-opacity="0.25" stroke-width="0.5"/>`,
    `<path d="${world.borders}" stroke="${COAST}" stroke-opacity="0.6" stroke-width="0.4"/>`,
    '</g>',
    `<g fill="none" stroke-linecap="round" stroke-opacity="0.75">${dots.join('')}</g>`,
    // The largest regions come first, and their markers go on top.
    ...regions.toReversed().map((region) => marker(region, colouring, showsNumbers)),
  ].join('\n');
}
