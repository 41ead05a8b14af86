import type { CallSite, NodeId, PlanNode } from '../../core/plan.ts';

export interface OutlineNode {
  site: CallSite;
  partitions: number;
  parents: NodeId[];
  isShuffle: boolean;
  /** The stages that wrote its shuffle output, and that cached it. */
  shuffledBy?: number;
  cachedBy?: number;
}

export interface StageOutline {
  /** First step first. */
  pipeline: CallSite[];
  partitions: number;
  output: 'shuffle' | 'driver';
  /** The shuffles and cached datasets at which the walk ended. */
  sources: OutlineNode[];
}

/** A stage's outline is cut short here, so that a lineage of thousands of steps costs no more than a short one. */
const MAX_NODES_WALKED = 48;

function parentsOf(node: PlanNode): NodeId[] {
  if ('parent' in node) return [node.parent];
  if ('parents' in node) return node.parents;
  if (node.kind !== 'concat') return [];
  return [...new Set([...node.parts.values()].flat().map((part) => part.node))];
}

/** The shape of a job's plan, without its functions and data. */
export class PlanOutline {
  readonly nodes = new Map<NodeId, OutlineNode>();

  add(nodes: PlanNode[]): void {
    for (const node of nodes) {
      const { site, partitions, kind } = node;
      this.nodes.set(node.id, { site, partitions, parents: parentsOf(node), isShuffle: kind === 'shuffle' });
    }
  }

  /** What the tasks do that compute `root`, back to shuffles, sources and cached datasets. */
  outline(root: NodeId, site: CallSite, output: StageOutline['output']): StageOutline {
    const steps = new Map<string, CallSite>([[`${site.operator} ${site.location}`, site]]);
    const sources: OutlineNode[] = [];
    const reached = new Set([root]);
    for (const id of reached) {
      const node = this.nodes.get(id);
      if (!node) continue;
      const isCached = node.cachedBy !== undefined;
      const step = isCached ? { ...node.site, operator: `cached ${node.site.operator}` } : node.site;
      steps.set(`${step.operator} ${step.location}`, step);
      if (isCached || node.isShuffle) sources.push(node);
      else if (reached.size < MAX_NODES_WALKED) for (const parent of node.parents) reached.add(parent);
    }
    return {
      pipeline: [...steps.values()].reverse(),
      partitions: this.nodes.get(root)?.partitions ?? 0,
      output,
      sources,
    };
  }
}
