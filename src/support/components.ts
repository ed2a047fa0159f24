import { range } from "./arrays.js";
import { postorder } from "./postorder.js";

/** The strongly connected components of a graph, given the edges from each vertex (Kosaraju's algorithm). */
export function stronglyConnected(edges: readonly Iterable<number>[]): number[][] {
  const back = edges.map((): number[] => []);
  edges.forEach((targets, i) => [...targets].forEach((j) => back[j].push(i)));
  const placed = new Set<number>();
  return postorder(range(edges.length), (i) => [...edges[i]])
    .reverse()
    .flatMap((root) => {
      if (placed.has(root)) return [];
      const group = postorder([root], (i) => back[i].filter((j) => !placed.has(j)));
      for (const i of group) placed.add(i);
      return [group];
    });
}
