/** The map in a browser, beside a list of the regions and their top categories. */
import { mapLayers } from './map-layers.ts';
import {
  type Colouring,
  colourOf,
  countText,
  type DrawnRegion,
  labelOf,
  type Picture,
  positionText,
} from './picture.ts';
import { Zoom } from './zoom.ts';
import './viewer.css';

function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

function button(text: string, label: string, onClick: () => void): HTMLButtonElement {
  const made = element('button', '', text);
  made.ariaLabel = label;
  made.addEventListener('click', onClick);
  return made;
}

function regionCard(region: DrawnRegion): HTMLDetailsElement {
  const [top] = region.categories;
  const bars = region.categories.map(({ category, points }) => {
    const bar = element(
      'li',
      '',
      element('span', '', labelOf(category)),
      element('span', 'geo-muted', countText(points)),
    );
    bar.style.setProperty('--share', `${(100 * points) / top.points}%`);
    return bar;
  });
  const facts = element('span', 'geo-muted', `${countText(region.points)} pairs · ${positionText(region)}`);
  const heading = element('span', 'geo-heading', element('strong', '', labelOf(top.category)), facts);
  const summary = element('summary', '', element('span', 'geo-number', String(region.cluster)), heading);
  return element('details', '', summary, element('ol', '', ...bars));
}

/** Adds the map to an element, and gives a function that removes it. */
export function showMap(parent: HTMLElement, picture: Picture): () => void {
  const { regions } = picture;
  const svg = document.createElementNS('http://www.w3.org/2000/svg', 'svg');
  svg.role = 'img';
  svg.ariaLabel = 'A world map of the regions in the list';
  const zoom = new Zoom(svg);
  const cards = regions.map(regionCard);
  let selected: number | undefined;

  function select(region: number | undefined): void {
    selected = region;
    for (const [index, card] of cards.entries()) card.open = index === region;
    for (const shape of svg.querySelectorAll<SVGElement>('[data-region]')) {
      shape.classList.toggle('geo-faded', region !== undefined && Number(shape.dataset.region) !== region);
    }
  }

  function colourBy(colouring: Colouring): void {
    // The layers hold only numbers and colours, and none of the input's text.
    svg.innerHTML = mapLayers(picture, colouring);
    for (const path of svg.querySelectorAll('path'))
      path.style.setProperty('--width', path.closest('[stroke-width]')?.getAttribute('stroke-width') ?? '0');
    for (const [index, card] of cards.entries())
      card.style.setProperty('--colour', colourOf(regions[index], colouring));
    for (const [name, control] of Object.entries(switches)) control.ariaPressed = String(name === colouring);
    select(selected);
  }

  const switches = {
    region: button('Regions', 'Colour by region', () => colourBy('region')),
    category: button('Top categories', 'Colour by top category', () => colourBy('category')),
  };
  const zoomButtons = [
    button('+', 'Zoom in', () => zoom.zoomBy(2)),
    button('−', 'Zoom out', () => zoom.zoomBy(0.5)),
    button('Reset', 'Reset the view', () => zoom.reset()),
  ];
  for (const [index, card] of cards.entries()) {
    card.firstChild?.addEventListener('click', (event) => {
      event.preventDefault();
      select(selected === index ? undefined : index);
      zoom.show(regions[index]);
    });
  }
  svg.addEventListener('click', (event) => {
    if (zoom.hasDragged) return;
    const shape = (event.target as Element).closest<SVGElement>('[data-region]');
    select(shape ? Number(shape.dataset.region) : undefined);
    if (selected !== undefined) cards[selected].scrollIntoView({ block: 'nearest' });
  });

  const controls = element(
    'div',
    'geo-controls',
    element('div', '', ...Object.values(switches)),
    element('div', '', ...zoomButtons),
  );
  const view = element(
    'section',
    'geo-map',
    element('header', '', element('h2', '', picture.title), element('p', 'geo-muted', picture.caption)),
    element('div', 'geo-canvas', svg, controls),
    element('div', 'geo-regions', ...cards),
  );
  colourBy('region');
  parent.append(view);
  return () => view.remove();
}
