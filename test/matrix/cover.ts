// Picks a few cells of the matrix that cover the pairs of its axes.
import { adapts } from "../support/variant.js";
import { kindOf } from "../support/kinds.js";
import { gpuTargets } from "../support/targets.js";

/**
 * Greedily, and with as few WebGPU cells as will do, since those take long to compile. Each method meets each stepping,
 * and each kind of method all else. The drivers count as one backend, and take turns.
 */
export function coverPairs(cells) {
  const kinds = new Map([...new Set(cells.map(({ method }) => method))].map((method) => [method, kindOf(method)]));
  const pairsOf = ({ feature, method, stepping, sensMethod, target }) => {
    const names = [feature.name, kinds.get(method), stepping, sensMethod, target.name];
    const pairs = names.flatMap((name, i) => names.slice(i + 1).map((other) => `${name}/${other}`));
    return [...pairs, `${method.name}/${stepping}`];
  };
  // A fixed shuffle spreads the cells that only pair a feature with a kind over its methods, steppings and precisions.
  const scored = cells
    .map((cell, i) => ({ cell, pairs: pairsOf(cell), rank: (i * 0.6180339887) % 1 }))
    .sort((x, y) => x.rank - y.rank);
  const open = new Set(scored.flatMap(({ pairs }) => pairs));
  const chosen = [];
  let turn = 0;
  for (let least = 11; least > 0; least--) {
    for (const { cell, pairs } of scored) {
      const gain = pairs.filter((pair) => open.has(pair));
      // A refusal covers little, so cells that must be refused for want of an error estimate are left for last.
      if (gain.length < least || (cell.stepping !== "fixed" && !adapts(cell.method) && least > 1)) continue;
      const onCpu = cell.target.backend === "cpu";
      const own = gain.filter((pair) => pair.endsWith(cell.target.name));
      const plainOrNew = cell.sensMethod === "plain" || own.some((pair) => pair.startsWith(cell.sensMethod));
      if (!onCpu && !(own.length > 0 && plainOrNew)) continue;
      chosen.push(onCpu ? cell : { ...cell, target: gpuTargets[turn++ % gpuTargets.length] });
      for (const pair of gain) open.delete(pair);
    }
  }
  if (open.size > 0) throw new Error(`No cell covers ${[...open][0]}`);
  return chosen;
}
