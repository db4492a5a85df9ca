// Sizes, symmetries and costs, found without building any basis.
import { type Sector, sectorsOf, totalOf } from "./basis.js";
import { type Group, type Symmetry, subgroup } from "./group.js";
import { adjoint, collect, isUnchangedBy, type Operator } from "./operators.js";
import { findGroup, transformNumbers } from "./symmetries.js";
import { conserves, type Numbers, type System } from "./system.js";

/** A sector that also stands for its images under spin reversal or exchange. */
export interface LeadingSector extends Sector {
  copies: number;
}

export interface Plan {
  system: System;
  beta: number;
  hamiltonian: Operator;
  /** A bound on ‖H‖. */
  norm: number;
  group: Group;
  sectors: Sector[];
  /** Largest first. */
  leading: LeadingSector[];
  /** The symmetries that map a sector onto itself. */
  groupOf(numbers: Numbers): Group;
}

/** Levels closer than this, relative to the bound on ‖H‖, count as degenerate. */
export const DEGENERATE = 1e-11;

const LARGEST_GROUP = 400;
/** Smaller blocks than this would not repay the search for symmetries. */
const SMALLEST_BLOCK = 24;
/** Beyond this many states in a sector no group would help. */
const HOPELESS = 1e10;

function normOf(operator: Operator): number {
  return totalOf(
    operator.map(({ coefficient, factors }) =>
      factors.reduce((bound, { amplitudes }) => bound * Math.max(...amplitudes.map(Math.abs)), Math.abs(coefficient)),
    ),
  );
}

/** `largestGroup = 1` turns the symmetries off. */
export function planFor(system: System, beta: number, largestGroup?: number): Plan {
  const terms = collect(system.hamiltonian);
  const hamiltonian = [...terms.values()];
  const norm = normOf(hamiltonian);
  // Couplings that cancel on a doubled bond leave rounding errors of their own size.
  if (Number.isFinite(norm) && !isUnchangedBy(terms, (term) => adjoint([term])[0], 1e-14 * normOf(system.hamiltonian)))
    throw new Error("The Hamiltonian is not Hermitian.");
  if (!hamiltonian.every((term) => conserves(system, term)))
    throw new Error("The Hamiltonian does not conserve the numbers that label its sectors.");

  const sectors = sectorsOf(system).sort((first, second) => second.size - first.size);
  if (sectors.length === 0) throw new Error("No state has the particle numbers that were asked for.");
  const worthwhile = sectors[0].size > HOPELESS ? 1 : Math.min(LARGEST_GROUP, sectors[0].size / SMALLEST_BLOCK);
  const group = findGroup(system, terms, sectors, largestGroup ?? worthwhile);

  // Site permutations leave every sector in place, so one element of each other kind is enough to tell.
  const kindOf = ({ image, flip }: Symmetry): string => `${flip} ${Math.floor(image[0] / system.sites)}`;
  const kinds = [...new Map(group.elements.map((element) => [kindOf(element), element])).values()];
  const imagesOf = (numbers: Numbers): string[] => kinds.map((kind) => transformNumbers(system, kind, numbers).join());
  const subgroups = new Map<string, Group>();
  const groupOf = (numbers: Numbers): Group => {
    const images = imagesOf(numbers);
    const kept = kinds.filter((_, index) => images[index] === numbers.join()).map(kindOf);
    const found = subgroups.get(kept.join()) ?? subgroup(group, (element) => kept.includes(kindOf(element)));
    subgroups.set(kept.join(), found);
    return found;
  };
  const leading = sectors.flatMap((sector) => {
    const images = [...new Set(imagesOf(sector.numbers))].sort();
    return images[0] === sector.numbers.join() ? [{ ...sector, copies: images.length }] : [];
  });
  return { system, beta, hamiltonian, norm, group, sectors, leading, groupOf };
}
