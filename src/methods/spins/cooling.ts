import type { Coupling } from "../../lattice/couplings.js";
import { exchangeConnects, groundMagnetizationDoubt } from "../../models/xxz.js";
import type { Cooling } from "../ground-state.js";
import { energyScale } from "./order.js";
import type { WorldLineModel } from "./site-model.js";

/** The weakest of the values by type. Of values that vary from place to place, the median: some are always tiny. */
function weakest({ distinct, inCell }: Coupling): number {
  const sizes = Float64Array.from(distinct, Math.abs)
    .filter((size) => size > 0)
    .sort();
  return sizes[inCell ? 0 : (sizes.length - 1) >> 1] ?? Infinity;
}

function couplingsOf(model: WorldLineModel): Coupling[] {
  if (model.type === "xxz") return [model.Jxy, model.Jz, model.h, model.D];
  return model.type === "tfim" ? [model.J, model.gamma] : [model.t, model.U, model.V, model.mu];
}

/** Without a field, sectors may be degenerate by symmetry, unless a theorem says that they are not. */
function conservedOf(model: WorldLineModel): Cooling["conserved"] {
  if (model.type === "bose-hubbard") return { name: "particle number", response: "compressibility" };
  if (model.type === "tfim") return undefined;
  const hasField = model.h.distinct.some((field) => field !== 0);
  const isSingle = hasField || (exchangeConnects(model) && !groundMagnetizationDoubt(model));
  return isSingle ? { name: "magnetization", response: "susceptibility" } : undefined;
}

/** A weak coupling shows in nothing until β reaches its inverse, so estimates that stand still earlier prove nothing. */
export function coolingOf({ model }: { model: WorldLineModel }): Cooling {
  const least = 8 / Math.min(...couplingsOf(model).map(weakest));
  return {
    first: 2 / (energyScale(model) || 1),
    least,
    // The gaps of a magnet are well below its couplings.
    usual: 6 * least,
    watched: ["energy", "magnetization", "magnetizationSquared", "staggeredStructureFactor", "stiffness", "density"],
    conserved: conservedOf(model),
    thermal: [
      "specificHeat",
      "susceptibility",
      "staggeredSusceptibility",
      "transverseSusceptibility",
      "compressibility",
      "windingSquared",
      ...(model.type === "xxz" ? ["binderRatio"] : []),
    ],
  };
}
