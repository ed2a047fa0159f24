// Picks a few of the legal cells, so that every pair of values that can meet in a legal cell does.
import { kindOf } from "../support/kinds.js";

/**
 * Greedily. The axes are the feature, the kind of method, the stepping, the sensitivities and the place. Besides, each
 * method meets each stepping, and each feature meets each method that a refusal advises for it.
 *
 * @param places Each has a `name`, and `targets` that take turns. One that is `costly` gets as few cells as will do.
 * @param advised The legal combinations that refusals lead to.
 */
export function coverPairs(legal, places, advised) {
  const advisedPairs = new Set(advised.map(({ feature, method }) => `${feature.name}/${method.name}`));
  const kinds = new Map([...new Set(legal.map(({ method }) => method))].map((method) => [method, kindOf(method)]));
  // A fixed shuffle spreads the cells that only pair a feature with a kind over its methods, steppings and precisions.
  const candidates = legal
    .flatMap((combination) => {
      const { feature, method, stepping, sensMethod } = combination;
      const names = [feature.name, kinds.get(method), stepping, sensMethod];
      const shared = [
        ...names.flatMap((name, i) => names.slice(i + 1).map((other) => `${name}/${other}`)),
        `${method.name}/${stepping}`,
        ...[`${feature.name}/${method.name}`].filter((pair) => advisedPairs.has(pair)),
      ];
      return places.map((place) => ({ combination, place, shared, own: names.map((name) => `${name}/${place.name}`) }));
    })
    .map((candidate, i) => ({ ...candidate, rank: (i * 0.6180339887) % 1 }))
    .sort((x, y) => x.rank - y.rank);

  const open = new Set();
  for (const { shared, own } of candidates) for (const pair of [...shared, ...own]) open.add(pair);
  const countOpen = (pairs) => pairs.reduce((count, pair) => count + open.has(pair), 0);
  const turns = new Map(places.map((place) => [place, 0]));
  const cells = [];
  let remaining = candidates;
  for (let least = 12; least > 0; least--) {
    remaining = remaining.filter(({ combination, place, shared, own }) => {
      const gain = countOpen(shared) + countOpen(own);
      if (gain < least) return gain > 0;
      // Sensitivities make a kernel several times as long.
      const needed = combination.sensMethod === "plain" ? countOpen(own) > 0 : open.has(own.at(-1));
      if (place.costly && !needed) return false;
      const turn = turns.get(place);
      turns.set(place, turn + 1);
      cells.push({ ...combination, target: place.targets[turn % place.targets.length] });
      for (const pair of [...shared, ...own]) open.delete(pair);
      return false;
    });
  }
  if (open.size > 0) throw new Error(`No cell covers ${[...open][0]}`);
  return cells;
}
