// Finds symmetries of a Hamiltonian. One that is missed costs only time; each that is used is proved on the terms.
import { type Sector, totalOf } from "./basis.js";
import { type Group, generate, labelOf, type Symmetry, transformTerm } from "./group.js";
import { isUnchangedBy, type Term } from "./operators.js";
import { flavoursOf, type Numbers, type System } from "./system.js";

const MOST_CANDIDATES = 2000;
const MOST_STEPS = 20_000;
const MOST_OVERSHOOTS = 24;

/** Permutations of the sites that keep the strength of the couplings on each site and pair. */
function sitePermutations(sites: number, terms: Iterable<Term>): number[][] {
  const strengths = new Float64Array(sites * sites);
  for (const { coefficient, factors } of terms) {
    const touched = factors.map(({ mode }) => mode % sites);
    for (const i of touched) for (const j of touched) strengths[i * sites + j] += Math.abs(coefficient);
  }
  const alike = (first: number, second: number): boolean =>
    Math.abs(strengths[first] - strengths[second]) <= 1e-12 * strengths[first];
  const found: number[][] = [];
  let steps = 0;
  const extend = (image: number[]): void => {
    const site = image.length;
    if (site === sites) found.push(image);
    if (site === sites || found.length >= MOST_CANDIDATES || ++steps > MOST_STEPS) return;
    for (let target = 0; target < sites; target++) {
      if (!alike(site * (sites + 1), target * (sites + 1))) continue;
      if (image.every((other, earlier) => other !== target && alike(site * sites + earlier, target * sites + other)))
        extend([...image, target]);
    }
  };
  extend([]);
  const unmoved = (image: number[]): number => image.filter((target, site) => target === site).length;
  return found.sort((first, second) => unmoved(first) - unmoved(second));
}

/** The conserved numbers of a sector's image. */
export function transformNumbers(system: System, { image, flip }: Symmetry, numbers: Numbers): Numbers {
  const result = [...numbers];
  numbers.forEach((number, flavour) => {
    const target = Math.floor(image[flavour * system.sites] / system.sites);
    result[target] = flip ? totalOf(flavoursOf(system)[flavour]) - number : number;
  });
  return result;
}

/** A group of at most `most` symmetries of H and of the ensemble: spin reversal, flavour exchange and site permutations. */
export function findGroup(system: System, terms: Map<string, Term>, sectors: Sector[], most: number): Group {
  const { sites, capacities, fermions } = system;
  const modes = [...capacities.keys()];
  let group: Group = { elements: [{ image: modes, flip: false }], table: [Int32Array.of(0)] };
  if (most < 2) return group;

  const candidates: Symmetry[] = [
    ...(fermions ? [] : [{ image: modes, flip: true }]),
    { image: modes.map((mode) => (mode + sites) % modes.length), flip: false },
    ...sitePermutations(sites, terms.values()).map((targets) => ({
      image: modes.map((mode) => mode - (mode % sites) + targets[mode % sites]),
      flip: false,
    })),
  ];
  const inEnsemble = new Set(sectors.map(({ numbers }) => numbers.join()));
  const holds = (symmetry: Symmetry): boolean =>
    symmetry.image.every((target, mode) => capacities[target] === capacities[mode]) &&
    isUnchangedBy(terms, (term) => transformTerm(symmetry, term)) &&
    sectors.every(({ numbers }) => inEnsemble.has(transformNumbers(system, symmetry, numbers).join()));

  const generators: Symmetry[] = [];
  let members = new Set(group.elements.map(labelOf));
  let overshoots = 0;
  for (const candidate of candidates) {
    if (2 * members.size > most || overshoots > MOST_OVERSHOOTS) break;
    if (members.has(labelOf(candidate)) || !holds(candidate)) continue;
    const larger = generate(modes.length, [...generators, candidate], most);
    if (!larger) overshoots++;
    else {
      generators.push(candidate);
      group = larger;
      members = new Set(group.elements.map(labelOf));
    }
  }
  return group;
}
