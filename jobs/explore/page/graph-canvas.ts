/** Draws with Cytoscape.js. */
import cytoscape, { type Core, type StylesheetJson } from 'cytoscape';
import { themeColour } from 'rookery/page';
import type { NeighboursAnswer } from '../answers.ts';
import { articleNode, type Drawing, freePlaceNear, KINDS, neighbourArrows } from './drawing.ts';

const PADDING = 36;
const MAX_FITTED_ZOOM = 1.25;
/** Unless this id is taken, Cytoscape adds a style element, which the page's security policy forbids. */
const CYTOSCAPE_STYLES_ID = '__________cytoscape_stylesheet';

function styles(): StylesheetJson {
  const colours = Object.entries(KINDS).map(([kind, { colour }]) => ({
    selector: `.${kind}`,
    style: Object.fromEntries(
      ['background-color', 'line-color', 'target-arrow-color'].map((name) => [name, themeColour(colour)]),
    ),
  }));
  return [
    {
      selector: 'node',
      style: {
        width: 20,
        height: 20,
        label: 'data(label)',
        color: themeColour('--text'),
        'font-family': 'Inter, system-ui, sans-serif',
        'font-size': 13,
        'text-valign': 'bottom',
        'text-margin-y': 4,
        'text-wrap': 'wrap',
        'text-max-width': '110px',
        'text-events': 'yes',
        'text-outline-color': themeColour('--surface'),
        'text-outline-width': 3,
      },
    },
    {
      selector: 'edge',
      style: { width: 1.6, 'curve-style': 'bezier', 'target-arrow-shape': 'triangle', 'arrow-scale': 1.1 },
    },
    ...colours,
    { selector: 'node.focus', style: { width: 30, height: 30, 'font-size': 15, 'font-weight': 600 } },
    { selector: 'node.category, node.shared', style: { shape: 'round-rectangle' } },
    { selector: 'node.expanded', style: { 'border-width': 3, 'border-color': themeColour('--text') } },
    { selector: 'edge.article', style: { width: 1.1, opacity: 0.65 } },
    {
      selector: 'edge.challenge',
      style: { 'line-style': 'dashed', 'curve-style': 'unbundled-bezier', 'control-point-distances': -130 },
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
      .map(({ node }) => {
        const position = freePlaceNear(centre.position(), taken);
        taken.push(position);
        return articleNode(node, 'article', position);
      });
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
      ...arrows.map(({ source, target, kind }) => ({
        data: { id: `${kind} ${source} ${target}`, source, target },
        classes: kind,
      })),
    ];
    this.graph.batch(() => {
      for (const element of elements) if (this.graph.getElementById(element.data.id).empty()) this.graph.add(element);
    });
    this.fit();
  }
}
