import type { Adjacency } from "./graph.js";

/** Classes of sites, none of which holds two neighbours. Greedy in the order of the sites, so at most degree + 1 classes. */
export function colourClasses({ start, site: neighbour }: Adjacency): Uint32Array[] {
  const colours = new Int32Array(start.length - 1);
  const sizes: number[] = [];
  const blockedFor: number[] = [];
  for (let site = 0; site < colours.length; site++) {
    for (let entry = start[site]; entry < start[site + 1]; entry++)
      if (neighbour[entry] < site) blockedFor[colours[neighbour[entry]]] = site;
    let colour = 0;
    while (blockedFor[colour] === site) colour++;
    colours[site] = colour;
    sizes[colour] = (sizes[colour] ?? 0) + 1;
  }
  const classes = sizes.map((size) => new Uint32Array(size));
  for (let site = colours.length - 1; site >= 0; site--) classes[colours[site]][--sizes[colours[site]]] = site;
  return classes;
}
