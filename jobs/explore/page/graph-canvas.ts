/** Draws with Cytoscape.js. */
import cytoscape, { type Core, type NodeSingular, type StylesheetJson, type StylesheetJsonBlock } from 'cytoscape';
import { themeColour } from 'rookery/page';
import type { NeighboursAnswer } from '../answers.ts';
import { articleNode, type Drawing, KINDS, neighbourArrows, takePlaceNear } from './drawing.ts';

const FONT = { family: 'Inter, system-ui, sans-serif', size: 13, weight: 500 };
const MAX_LABEL_WIDTH = 132;
const TINT = 0.16;
const PADDING = 12;
const MAX_FITTED_ZOOM = 1.15;
/** Unless this id is taken, Cytoscape adds a style element, which the page's security policy forbids. */
const CYTOSCAPE_STYLES_ID = '__________cytoscape_stylesheet';

function labelWidth(node: NodeSingular): number {
  const ruler = new OffscreenCanvas(1, 1).getContext('2d');
  if (!ruler) return MAX_LABEL_WIDTH;
  ruler.font = `${FONT.weight} ${FONT.size}px ${FONT.family}`;
  return Math.min(ruler.measureText(node.data('label')).width, MAX_LABEL_WIDTH);
}

/** The surface, with a little of a colour mixed in. Both are written `#rrggbb`. */
function tint(colour: string): string {
  const channels = (hex: string): number[] => [1, 3, 5].map((at) => Number.parseInt(hex.slice(at, at + 2), 16));
  const surface = channels(themeColour('--surface'));
  return `rgb(${channels(colour).map((value, index) => Math.round(surface[index] + TINT * (value - surface[index])))})`;
}

function styles(): StylesheetJson {
  const colours = Object.entries(KINDS).flatMap(([kind, { colour: name }]): StylesheetJsonBlock[] => {
    const colour = themeColour(name);
    return [
      { selector: `node.${kind}`, style: { 'background-color': tint(colour), 'border-color': colour } },
      { selector: `edge.${kind}`, style: { 'line-color': colour, 'target-arrow-color': colour } },
    ];
  });
  return [
    {
      selector: 'node',
      style: {
        shape: 'round-rectangle',
        width: labelWidth,
        height: 10,
        padding: '8px',
        'border-width': 1.2,
        label: 'data(label)',
        color: themeColour('--text'),
        'font-family': FONT.family,
        'font-size': FONT.size,
        'font-weight': FONT.weight,
        'text-valign': 'center',
        'text-wrap': 'ellipsis',
        'text-max-width': `${MAX_LABEL_WIDTH + 4}px`,
      },
    },
    { selector: 'edge', style: { width: 1.5, 'curve-style': 'bezier', 'target-arrow-shape': 'triangle' } },
    ...colours,
    { selector: 'node.focus', style: { padding: '11px', 'border-width': 2.5 } },
    { selector: 'node.expanded', style: { 'border-width': 2.5 } },
    { selector: 'edge.article', style: { width: 1.1, opacity: 0.7, 'control-point-step-size': 16 } },
    { selector: 'edge.rightward', style: { 'source-endpoint': '90deg', 'target-endpoint': '270deg' } },
    { selector: 'edge.leftward', style: { 'source-endpoint': '270deg', 'target-endpoint': '90deg' } },
    {
      selector: 'edge.challenge',
      style: { 'line-style': 'dashed', 'curve-style': 'unbundled-bezier', 'control-point-distances': -100 },
    },
  ];
}

export class GraphCanvas {
  private readonly graph: Core;

  constructor(container: HTMLElement, onArticleClick: (name: string) => void) {
    if (!document.getElementById(CYTOSCAPE_STYLES_ID))
      document.head.append(Object.assign(document.createElement('meta'), { id: CYTOSCAPE_STYLES_ID }));
    this.graph = cytoscape({ container, style: styles(), minZoom: 0.05, maxZoom: 4, autounselectify: true });
    const articles = 'node[!isCategory]';
    this.graph.on('tap', articles, ({ target }) => onArticleClick(target.id()));
    this.graph.on('mouseover mouseout', articles, ({ type }) =>
      container.classList.toggle('is-over', type === 'mouseover'),
    );
    this.graph.on('resize', () => this.fit());
    // A canvas does not draw its text again when a font arrives.
    document.fonts.ready.then(() => this.graph.destroyed() || this.restyle());
  }

  /** In words, for those who cannot see it. */
  get description(): string {
    return `A graph of ${this.graph.nodes().length} nodes and ${this.graph.edges().length} arrows`;
  }

  /** The answer's rows that are not drawn yet are placed around its article. */
  expand(answer: NeighboursAnswer): void {
    const centre = this.graph.getElementById(answer.article).addClass('expanded');
    if (centre.empty()) return;
    const taken = this.graph.nodes().map((node) => node.position());
    const nodes = answer.rows
      .filter(({ node }) => this.graph.getElementById(node).empty())
      .map(({ node }) => articleNode(node, 'article', takePlaceNear(centre.position(), taken)));
    const arrows = neighbourArrows(answer).filter(({ source, target }) =>
      ['shortest', 'played'].every((kind) => this.graph.getElementById(`${kind} ${source} ${target}`).empty()),
    );
    this.add({ nodes, arrows });
  }

  fit(): void {
    this.graph.fit(undefined, PADDING);
    if (this.graph.zoom() > MAX_FITTED_ZOOM) this.graph.zoom(MAX_FITTED_ZOOM).center();
  }

  restyle(): void {
    this.graph.style(styles());
  }

  destroy(): void {
    this.graph.destroy();
  }

  add({ nodes, arrows }: Drawing): void {
    const elements = [
      ...nodes.map(({ id, label, kind, position }) => ({
        data: { id, label, isCategory: kind === 'category' || kind === 'shared' },
        classes: kind,
        position,
      })),
      ...arrows.map(({ source, target, kind, heading = '' }) => ({
        data: { id: `${kind} ${source} ${target}`, source, target },
        classes: `${kind} ${heading}`,
      })),
    ];
    this.graph.batch(() => {
      for (const element of elements) if (this.graph.getElementById(element.data.id).empty()) this.graph.add(element);
    });
    this.fit();
  }
}
