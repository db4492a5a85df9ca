import type { FactorModel } from "./options.js";

type Meanings = Readonly<Record<string, string>>;

const pressures = {
  pressure: "βP in units of σ or d: from the lifts of straight chains, and otherwise from the virial",
  virialPressure: "βP from the configurations alone, as a cross-check (straight chains)",
};

const spheres = {
  ...pressures,
  psi6Squared: "⟨|Ψ6|²⟩ from the Voronoi cells (two dimensions)",
  psi6Real: "⟨Re Ψ6⟩, which is 0 in a square box",
  stress: "β times the stress tensor, from the lifts of straight chains; minus its mean diagonal is the pressure",
  pairCorrelation: "g(r), which is 1 for independent points",
};

const hard = { ...spheres, centreOfMass: "The mean coordinate across the first pair of walls" };
const soft = { ...spheres, energy: "⟨H⟩ per particle", specificHeat: "β² var(H) per particle" };

export const FACTOR_OBSERVABLES: Record<FactorModel["type"], Meanings> = {
  "hard-disks": hard,
  "hard-spheres": hard,
  "soft-spheres": soft,
  "lennard-jones": soft,
  "harmonic-ring": { energy: "⟨βH⟩ per particle", ...pressures },
  triangle: { area: "⟨A⟩", areaVariance: "var A", energy: "⟨βH⟩" },
  polymer: {
    endToEndSquared: "⟨R²⟩ of the vector R from the first bead to the last",
    endToEndX: "⟨Rₓ⟩, which is 0; its tau is the time in which R decorrelates",
    bondLength: "⟨l⟩",
    bondCosine: "⟨cos θ⟩ between successive bonds",
    persistenceLength: "−⟨l⟩/ln⟨cos θ⟩",
    energy: "⟨βH⟩ per bead",
    tangentCorrelation: "⟨t·t′⟩ of unit tangents, by the number of bonds between them",
  },
  needles: {
    nematicOrder: "⟨S⟩, with S the modulus of the needles' mean exp(2iθ)",
    nematicOrderSquared: "⟨S²⟩",
    length: "⟨l⟩",
    pressure: "βP from the lifts (straight chains)",
  },
  water: {
    energy: "⟨H⟩ per molecule in kcal/mol",
    intermolecularEnergy: "Its Lennard-Jones and Coulomb part",
    bondLength: "⟨r_OH⟩ in Å",
    bondAngle: "⟨θ⟩ in degrees",
    dipoleSquared: "⟨μ²⟩ of a molecule in e²Å²",
    polarization: "⟨|P|⟩ in e Å, with P the sum of the dipoles",
    polarizationSquared: "⟨P²⟩ in e²Å²",
    dielectricConstant: "1 + 4πβC⟨P²⟩/(3V)",
    neighbours: "Oxygens within 4 Å of an oxygen",
    decorrelationDistance:
      "The distance in Å that a molecule's atoms together move while Φ falls by e, from the two longest lags",
    polarizationCorrelation: "Φ = ⟨P(t)·P(t + τ)⟩/⟨P²⟩",
    polarizationDistribution: "The probability density of |P|",
    oxygenOxygen: "g(r) of the oxygens",
    oxygenHydrogen: "g(r) of O and H in different molecules",
    hydrogenHydrogen: "g(r) of H in different molecules",
  },
  "sine-gordon": {
    orderParameter: "⟨m⟩, with m the mean of cos(2φ − 2φ̄) and φ̄ the mean field",
    umklapp: "⟨cos 4φ⟩",
    gradientAction: "The first term of S, per site",
    timeCorrelation: "⟨cos 2φ(0) cos 2φ(τ)⟩ at one position",
  },
};
