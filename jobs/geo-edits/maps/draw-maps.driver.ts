/** All that draws. With its atlas, font and renderer it has megabytes, so only the driver loads it, when asked. */
import regularFont from '@expo-google-fonts/inter/400Regular/Inter_400Regular.ttf';
import boldFont from '@expo-google-fonts/inter/600SemiBold/Inter_600SemiBold.ttf';
import { initWasm, Resvg } from '@resvg/resvg-wasm';
import rendererBytes from '@resvg/resvg-wasm/index_bg.wasm';
import { METRICS } from '../metric.ts';
import type { Findings } from '../show-findings.ts';
import { figureOf } from './figure.ts';
import filePage from './file.page.ts';
import page from './map.page.tsx';
import { escaped, type Picture } from './picture.ts';
import { pictureOf } from './project-findings.ts';
import { type Territory, territoriesOf } from './territories.ts';

type File = [name: string, content: string | Uint8Array];

export interface Maps {
  page: typeof page;
  picture: Picture;
  files(): AsyncGenerator<File>;
}

/** Over 400 dots an inch across a page of A4. */
const PNG_WIDTH = 3360;

/** A region that is too small to outline is given as its centre. */
function geoJsonOf({ regions }: Findings, territories: Territory[]): string {
  const features = regions.map(({ categories, ...region }) => ({
    type: 'Feature',
    properties: { ...region, topCategory: categories[0].category, topCount: categories[0].points },
    geometry:
      territories[region.cluster].length > 0
        ? { type: 'MultiPolygon', coordinates: territories[region.cluster] }
        : { type: 'Point', coordinates: [region.longitude, region.latitude] },
  }));
  return `${JSON.stringify({ type: 'FeatureCollection', features })}\n`;
}

function htmlOf(picture: Picture): string {
  const { script, styles } = filePage;
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escaped(picture.title)}</title>
<link rel="icon" href="data:,">
<style>${styles}</style>
<body class="geo-file">
<script type="application/json" id="picture">${JSON.stringify(picture).replaceAll('<', '\\u003c')}</script>
<script type="module">${script}</script>
</body>
</html>
`;
}

function pngOf(svg: string): Uint8Array {
  const font = { fontBuffers: [regularFont, boldFont], defaultFontFamily: 'Inter' };
  return new Resvg(svg, { font, fitTo: { mode: 'width', value: PNG_WIDTH } }).render().asPng();
}

export function drawMaps(findings: Findings): Maps {
  const territories = territoriesOf(findings.regions, METRICS[findings.options.metric]);
  const picture = pictureOf(findings, territories);
  async function* files(): AsyncGenerator<File> {
    yield ['regions.geojson', geoJsonOf(findings, territories)];
    yield ['map.html', htmlOf(picture)];
    await initWasm(rendererBytes);
    const figures = { regions: figureOf(picture, 'region'), 'top-categories': figureOf(picture, 'category') };
    for (const [name, svg] of Object.entries(figures)) {
      yield [`${name}.svg`, svg];
      yield [`${name}.png`, pngOf(svg)];
    }
  }
  return { page, picture, files };
}
