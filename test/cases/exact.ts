import bosons from "../reference/bosons.js";
import { DIMERS, freeRing } from "../reference/dimers.js";
import fermions from "../reference/fermions.js";
import impurity from "../reference/impurity.js";
import { pore } from "../reference/kinetic.js";
import spins from "../reference/spins.js";
import { enumerate, glass } from "../support/classical.js";

const fromReference = ({ job, expect }) => ({ job, exact: expect, ceiling: 0 });

export default [
  // hubbard, anderson
  fromReference(fermions[2]),
  { ...impurity, ceiling: 0 },
  // xxz, tfim
  fromReference(spins[6]),
  fromReference(spins[7]),
  ...[DIMERS.xyz, DIMERS.biquadratic, DIMERS.colours, freeRing(1, 6, 1.3, 0.4)].map((entry) => ({
    ...entry,
    ceiling: 0,
  })),
  // bose-hubbard, and pairing for one pair in a shell of two couples, where H = 2e − 2G
  fromReference(bosons[4]),
  {
    job: { beta: "inf", model: { type: "pairing", levels: [{ energy: 0.7, j: 1.5 }], G: 0.3, particles: 2 } },
    exact: { energy: 0.8, pairingEnergy: -0.6 },
    ceiling: 0,
  },
  // Two planar spins have E = −J I₁(βJ)/I₀(βJ).
  {
    job: { beta: 1, model: { type: "xy", J: 2 }, lattice: { type: "chain", size: 2, boundary: "open" } },
    exact: { energy: -1.590636854637329 / 2.279585302336067 },
    ceiling: 0,
  },
  ...[glass("ising"), glass("potts", { q: 3 }), glass("clock", { q: 3 })].map((job) =>
    fromReference({ job, expect: { energy: enumerate(job).energy } }),
  ),
  fromReference({ job: pore(1), expect: { lifetime: 431.16092427 } }),
];
