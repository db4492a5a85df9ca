// Checkpoints of format 1 hold their bins without names. This is what each method recorded then, in order.
// The table describes files that exist, so it never follows a change to a method.

import type { TaskResult } from "../formats/results.js";
import type { Method } from "../methods/method.js";
import { METHODS } from "../methods/registry.js";
import type { Evidence, Remedy } from "../stats/evidence.js";
import type { LayoutNames } from "../stats/observable.js";
import type { Series } from "../stats/series.js";

/** Scalars, and after "|" arrays. A name with "?" was recorded for some jobs only. */
const RECORDS: [methods: string, record: string][] = [
  [
    "lct-aux lct-int bss ct-aux dca",
    `sign kinetic density interaction wickSign wickKinetic wickDensity wickDouble wickInteraction wickFormShift
     staggered total totalSquared | spin charge pair hopping profile displacedSign? displaced? greenSums? scattering?`,
  ],
  [
    "sse directed-loop loop wang-landau",
    `energy energySquare kinetic diagonals diagonalDensity flipNoise fieldEnergy uniform uniformIntegral uniformSquare
     uniformFourth staggered staggeredIntegral staggeredSquare staggeredFourth waveSquare staticOrder oscillatingOrder
     siteSquare windingSquare stiffness transverseSusceptibility transverseOrder transverseMagnetization sign?
     | diagonal? transverse? orderInTime? localInTime? profile? loopSizes? quadrupole?`,
  ],
  ["sse directed-loop loop", "energy staggeredSquare length spread | diagonal transverse"],
  ["wang-landau", "order | tallies"],
  ["meron", "free graphs graphPairs uniformSquare staggeredSquare staggeredIntegral correlationWeight | correlation"],
  ["local-world-line", "energy uniform uniformSquare staggeredSquare"],
  [
    "worm canonical-worm clock",
    `closedConfigurations kinks interaction chemical energySquared particles particlesSquared particlesFourth squares
     turnsSquared lengthsSquared staggeredSquared staggeredMeanSquared attempts coherence lastKinks lastParticles
     | profile densities offDiagonal green`,
  ],
  ["canonical-worm", "closedConfigurations energy square kinks pairing unpaired JzSquared lastKinks | occupation"],
  ["reptation", "local localSquare potential rate | rowSums slopes forces overlaps curvatures"],
  [
    "reptation",
    `endWeight local pathWeight potential square interaction order wave moment1 moment2 moment3 wormWeight first second
     third | end halfway edge edgeSquare endTimesEdge spin charge pairs profile squares`,
  ],
  [
    "local wolff swendsen-wang poisson-cluster clock tree-metropolis direct-dynamics n-fold mcamc",
    `energy energySquared along absolute square fourth improvedSquare staggeredSquare staggeredFourth acceptance?
     | history?`,
  ],
  [
    "poisson-cluster clock",
    "energy energySquared transverse square fourth meanSquared staggeredSquare staggeredFourth staggeredMeanSquared",
  ],
  ["tree-metropolis", "energy energySquared virial | history?"],
  ["lifted-worm", "energy energySquared square"],
  ["tensor-network", "sign energy energySquared along square"],
  ["direct-dynamics n-fold mcamc", "first second third fourth busy rounds | survival"],
  ["direct-dynamics n-fold mcamc", "| relaxation"],
  ["direct-dynamics n-fold mcamc", "pressure? orientationalOrder? acceptance"],
  ["projective-dynamics", "passage | populations equilibrium"],
  [
    "event-chain local",
    "pressure virialPressure? energy? energySquared? psi6Squared? psi6Real? centreOfMass? | stress pairCorrelation",
  ],
  ["event-chain local", "energy pressure virialPressure?"],
  ["event-chain local", "area areaSquared energy"],
  ["event-chain local", "endToEndSquared endToEndX bondLength bondCosine energy | tangentCorrelation"],
  ["event-chain local", "nematicOrder nematicOrderSquared length pressure?"],
  ["event-chain local", "orderParameter umklapp gradientAction | timeCorrelation"],
  [
    "event-chain local",
    `energy intermolecularEnergy bondLength bondAngle dipoleSquared polarization polarizationSquared neighbours moved
     | products squares polarizationDistribution oxygenOxygen? oxygenHydrogen? hydrogenHydrogen?`,
  ],
];

const wordsOf = (text = ""): string[] => text.match(/\S+/g) ?? [];
const namesIn = ({ scalars, arrays }: LayoutNames): string[] => [...scalars, ...Object.keys(arrays)];

/** Today's record for the same job tells which of the optional quantities it has, and the lengths of its arrays. */
function layoutFrom(record: string, today: LayoutNames): LayoutNames {
  const [scalars, arrays] = [0, 1].map((part) =>
    wordsOf(record.split("|")[part])
      .filter((word) => !word.endsWith("?") || namesIn(today).includes(word.slice(0, -1)))
      .map((word) => word.replace("?", "")),
  );
  return { scalars, arrays: Object.fromEntries(arrays.map((name) => [name, today.arrays[name] ?? 0])) };
}

/** Of a method's records, the one that has the most names in common with today's, less those that it has alone. */
function closestLayout({ name }: Method, today: LayoutNames): LayoutNames | undefined {
  const likeness = (layout: LayoutNames): number =>
    namesIn(layout).reduce((sum, quantity) => sum + (namesIn(today).includes(quantity) ? 1 : -1), 0);
  return RECORDS.filter(([methods]) => wordsOf(methods).includes(name))
    .map(([, record]) => layoutFrom(record, today))
    .sort((first, second) => likeness(second) - likeness(first))[0];
}

/** The layout of a series of format 1. Throws, rather than guess, if the sizes that the series holds do not confirm it. */
export function format1Layout(method: Method, today: LayoutNames, { scalarCount, width }: Series): LayoutNames {
  // Of a method from outside the package, only today's record is known.
  const isBuiltIn = METHODS.some(({ load }) => load === method.load);
  const layout = isBuiltIn ? closestLayout(method, today) : today;
  const arrayWidth = Object.values(layout?.arrays ?? {}).reduce((sum, length) => sum + length, 0);
  if (layout?.scalars.length === scalarCount && scalarCount + arrayWidth === width) return layout;
  throw new Error(
    `The bins of this ${method.name} run have no names, and do not fit what it recorded in checkpoint format 1. Read them with the program that wrote them.`,
  );
}

/** Bins of format 1 from a GPU hold ⟨nᵢnⱼ⟩ summed in f32, which leaves up to this × sites² in its transform at k = 0. */
const CHARGE_ROUNDING = 4e-9;

const ANEW: Remedy[] = [{ action: "run the job again in a new folder" }];

/** The estimates that bins of format 1 cannot give to within their errors. */
export function format1Evidence(result: TaskResult): Evidence[] {
  return [...missedSpikes(result), ...roundedCharges(result)];
}

/** Without the bridge these estimators have no variance, and most runs come out far too low. */
function missedSpikes({ method }: TaskResult): Evidence[] {
  if (method !== "lct-aux" && method !== "bss") return [];
  const about = ["spin", "charge", "pair"].flatMap((channel) => [`${channel}Time`, `${channel}Susceptibility`]);
  const finding =
    "the release that stored these bins missed the rare spikes that carry much of the time-displaced correlations";
  return [{ kind: "approximation", finding, about, remedies: ANEW }];
}

function roundedCharges({ backend, sites, job, observables }: TaskResult): Evidence[] {
  if (backend !== "gpu") return [];
  const atEqualTimes = CHARGE_ROUNDING * sites ** 2;
  const beta = Number(job.beta ?? 1 / Number(job.temperature));
  const bounds = {
    chargeStructureFactor: atEqualTimes,
    chargeTime: atEqualTimes,
    chargeSusceptibility: beta * atEqualTimes,
  };
  // The first entry of each is that of k = 0.
  const spoilt = Object.entries(bounds)
    .filter(([name, bound]) => [observables[name]?.error ?? Infinity].flat()[0] < bound)
    .map(([name]) => name);
  const finding = `at k = 0, ${spoilt.join(", ")} may be off by more than the error, from rounding in the release that stored these bins`;
  return [{ kind: "approximation", finding, about: spoilt, remedies: ANEW }];
}
