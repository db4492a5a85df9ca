import bosons, { pairingValues } from "../reference/bosons.js";

const [particles, temperature, energy, pairingEnergy, specificHeat] = pairingValues[4];

export default [
  { job: { ...bosons[4].job, run: { sweeps: 500, chains: 1 } }, exact: bosons[4].expect, ceiling: 0.012 },
  {
    job: { temperature, model: { type: "pairing", particles }, run: { sweeps: 900, chains: 1 } },
    exact: { energy, pairingEnergy, specificHeat },
    ceiling: { specificHeat: 0.6, default: 0.2 },
  },
];
