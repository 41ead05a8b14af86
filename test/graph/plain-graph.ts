/** The graph algorithms written in the plainest way, for tests to compare with. Nodes are numbers. */
export class PlainGraph {
  constructor(nodes, links, undirected) {
    this.nodes = [...new Set([...nodes, ...links.flat()])].sort((a, b) => a - b);
    const times = (from, to) => links.filter(([a, b]) => a === from && b === to).length;
    const bothWays = (from, to) => Array(Math.max(times(from, to), times(to, from))).fill([from, to]);
    this.links = undirected ? this.nodes.flatMap((from) => this.nodes.flatMap((to) => bothWays(from, to))) : links;
    this.edges = this.links.filter(([from, to]) => !undirected || from <= to).length;
  }

  targets(node) {
    return this.links.filter(([from]) => from === node).map(([, to]) => to);
  }

  degrees() {
    const rows = this.nodes.map((node) => [
      node,
      this.links.filter(([, to]) => to === node).length,
      this.targets(node).length,
    ]);
    return rows.sort((a, b) => b[1] - a[1]);
  }

  paths(from, to, avoid = []) {
    const seen = new Set([from, ...avoid.filter((node) => node !== to)]);
    for (let paths = [[from]]; paths.length > 0; ) {
      const arrived = paths.filter((path) => path.at(-1) === to);
      if (arrived.length > 0) return arrived;
      const onward = (path) =>
        [...new Set(this.targets(path.at(-1)))].filter((node) => !seen.has(node)).sort((a, b) => a - b);
      paths = paths.flatMap((path) => onward(path).map((node) => [...path, node]));
      for (const path of paths) seen.add(path.at(-1));
    }
    return [];
  }

  ranks(rounds) {
    const count = this.nodes.length;
    let ranks = new Map(this.nodes.map((node) => [node, 1 / count]));
    for (let round = 0; round < rounds; round++) {
      const next = new Map(this.nodes.map((node) => [node, 0.15 / count]));
      for (const [node, rank] of ranks) {
        const heirs = this.targets(node).length > 0 ? this.targets(node) : this.nodes;
        for (const heir of heirs) next.set(heir, next.get(heir) + (0.85 * rank) / heirs.length);
      }
      ranks = next;
    }
    return ranks;
  }

  /** The least node of each node's component. */
  leaders() {
    const leaders = new Map(this.nodes.map((node) => [node, node]));
    for (const _ of this.nodes) {
      for (const link of this.links) {
        const least = Math.min(...link.map((node) => leaders.get(node)));
        for (const node of link) leaders.set(node, least);
      }
    }
    return [...leaders.values()];
  }
}
