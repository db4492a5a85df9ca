// One iteration: the cluster in the medium of a given self-energy, and the new self-energy from its measurements.
import type { Backend } from "../../formats/job.js";
import type { HubbardModel } from "../../models/hubbard.js";
import type { Measurements, Observable } from "../../stats/observable.js";
import { ClassMeans } from "../ct-aux/class-means.js";
import { frequencyObservables, spectrumOf, timeObservable } from "../ct-aux/green-observables.js";
import { cellsFor, frequenciesToSum, PropagatorTable, propagatorFromFrequencies } from "../ct-aux/propagator.js";
import { CtSetup, type Impurity } from "../ct-aux/setup.js";
import { solverSampling } from "../ct-aux/solver.js";
import { channelsOf, extendedAxis, matsubaraFrequencies } from "../fermions/channels.js";
import { Complex } from "../fermions/complex.js";
import { HubbardSystem } from "../fermions/system.js";
import type { Sampling } from "../method.js";
import { type Cluster, clusterOf, dot } from "./cluster.js";
import { Medium } from "./medium.js";
import { pathThrough, usualCorners } from "./path.js";
import { Block, mirrored, PART_NAMES, type Pair, type SelfEnergy, tabulated } from "./self-energy.js";
import { type DcaProblem, energyScale, formShift, frequenciesOf, nestingVector, pinsDensity } from "./settings.js";

export type IterationInput = {
  selfEnergy: SelfEnergy;
  /** What the tuning of the density adds to μ. */
  shift: number;
  /** The last stage also measures what the loop does not need. */
  last: boolean;
  /** An iteration of the loop from the insulator, or the run that measures its solution. Absent for the first loop. */
  role?: "second" | "closing";
};

export function mediumOf({ model, beta }: DcaProblem, selfEnergy: SelfEnergy, shift: number): Medium {
  return new Medium(clusterOf(model, beta), selfEnergy, {
    beta,
    U: model.U.distinct[0],
    level: formShift(model) - model.mu.distinct[0] - shift,
  });
}

/** What must be added to μ for the lattice with this self-energy to have the job's density. */
export function shiftFor(problem: DcaProblem, selfEnergy: SelfEnergy): number {
  const { model, beta } = problem;
  if (model.density === undefined) return 0;
  const halfFilling = formShift(model) - model.mu.distinct[0];
  if (pinsDensity(model)) return halfFilling;
  const reach = 2 * energyScale(model) + 40 / beta;
  let [below, above] = [halfFilling - reach, halfFilling + reach];
  for (let step = 0; step < 36; step++) {
    const middle = (below + above) / 2;
    if (mediumOf(problem, selfEnergy, middle).totals().density < model.density) below = middle;
    else above = middle;
  }
  return (below + above) / 2;
}

/** Whether the solver simulates one spin, and takes the other as its image under particle-hole symmetry. */
function isMirrored(model: HubbardModel, shift: number): boolean {
  const level = formShift(model) - model.mu.distinct[0] - shift;
  return model.U.distinct[0] > 0 && level === 0 && nestingVector(model) !== undefined;
}

/**
 * The Σ and the μ of an iteration's bath. A solver that assumes particle-hole symmetry needs a bath that has it exactly:
 * in an insulator, each iteration would multiply a rounding error in Re Σ by a hundred or more.
 */
export function bathFor(problem: DcaProblem, given: SelfEnergy): Pick<IterationInput, "selfEnergy" | "shift"> {
  const { model, beta } = problem;
  const shift = shiftFor(problem, given);
  return { selfEnergy: isMirrored(model, shift) ? mirrored(given, clusterOf(model, beta).partners) : given, shift };
}

/**
 * Pairs (x, y) are grouped by displacement. With order each group is stored twice: first for the spin σ that matches the
 * sublattice sign ε_y, then for the opposite spin.
 */
function clusterImpurity(
  model: HubbardModel,
  beta: number,
  ordered: boolean,
  cluster: Cluster,
  medium: Medium,
): Impurity {
  const { lattice } = model;
  const { nesting, momenta } = cluster;
  const sites = lattice.siteCount;
  const mirrorSigns = new Int8Array(sites).map((_, site) =>
    nesting && dot(nesting, lattice.supercell.coordinates(site)) % 1 !== 0 ? -1 : 1,
  );
  const level = formShift(model) - model.mu.distinct[0] - model.muShift;
  const relation = model.U.distinct[0] <= 0 ? "equal" : isMirrored(model, model.muShift) ? "mirrored" : "independent";
  const system = new HubbardSystem(model, { relation, mirrorSigns, isotropic: !ordered });
  const displacement = system.pairs.classOf;
  const ofSpin = (spin: number): Int32Array =>
    displacement.map((index, pair) => (ordered && spin * mirrorSigns[pair % sites] < 0 ? index + sites : index));
  const count = ordered ? 2 * sites : sites;

  const buildTable = (): PropagatorTable => {
    const energy = energyScale(model);
    const cells = cellsFor(beta, energy);
    const bare = Array.from({ length: frequenciesToSum(beta, energy) }, (_, frequency) => medium.bare(frequency));
    const inTime = momenta.map((_, momentum) => {
      const { mean, variance } = cluster.patches[momentum];
      return [{ level: level + mean, variance }, undefined].map((tail, part) => {
        const values = Float64Array.from(
          bare.flatMap((blocks) => [blocks[momentum].pair[part].real, blocks[momentum].pair[part].imaginary]),
        );
        return propagatorFromFrequencies(beta, cells, values, tail);
      });
    });
    const offsets: number[][] = [];
    for (let site = 0; site < sites; site++) offsets[displacement[site]] = lattice.supercell.coordinates(site);
    return new PropagatorTable(count, cells, (index) => {
      const values = new Float64Array(cells + 1);
      inTime.forEach(([diagonal, staggered], momentum) => {
        const weight = Math.cos(2 * Math.PI * dot(momenta[momentum], offsets[index % sites])) / sites;
        for (let point = 0; point <= cells; point++)
          values[point] += weight * (diagonal[point] + (index < sites ? 1 : -1) * staggered[point]);
      });
      return values;
    });
  };
  return { system, classes: { count, classOf: [ofSpin(1), ofSpin(-1)] }, buildTable };
}

/** The solver's observable that has the same natural size. */
function solverNameOf(name: string): string {
  if (name === "chemicalPotential") return "energy";
  return name.includes("SelfEnergy") ? "selfEnergyReal" : name;
}

export function iterationSampling(
  problem: DcaProblem,
  { selfEnergy, shift, last }: IterationInput,
  backend: Backend,
): Sampling {
  const { beta, options, lattice } = problem;
  const model = { ...problem.model, muShift: shift };
  const cluster = clusterOf(model, beta);
  const medium = mediumOf(problem, selfEnergy, shift);
  const ordered = options.order === "antiferromagnetic";
  const frequencies = frequenciesOf(problem);
  const sites = lattice.siteCount;
  const times = last ? options.times : sites > 16 ? 2 : 8;
  const setup = new CtSetup(
    clusterImpurity(model, beta, ordered, cluster, medium),
    beta,
    { ...options, frequencies, times },
    backend,
  );
  const means = new ClassMeans(setup);
  const channels = channelsOf(lattice, setup.system.pairs);

  /** The diagonal or staggered part by momentum, averaged over the symmetries. */
  const partOf = (byClass: Float64Array, staggered: boolean): Float64Array => {
    if (staggered && !ordered) return new Float64Array(sites);
    const values = channels.of(
      byClass
        .slice(0, sites)
        .map((entry, index) => (ordered ? (entry + (staggered ? -1 : 1) * byClass[sites + index]) / 2 : entry)),
    );
    return values.map((_, momentum) => {
      const alike = staggered
        ? [...cluster.orbits[momentum], ...cluster.orbits[cluster.partners[momentum]]]
        : cluster.orbits[momentum];
      return alike.reduce((sum, other) => sum + values[other], 0) / alike.length;
    });
  };
  const bares: Block[][] = [];
  /** For each momentum, a function of the bare propagator g and of S. */
  const dyson = (mean: Float64Array, frequency: number, formula: (g: Block, s: Block) => Block): Pair[] => {
    bares[frequency] ??= medium.bare(frequency);
    const { real, imaginary } = means.scattering(mean, frequency);
    const [a, b, c, d] = [false, true].flatMap((staggered) => [partOf(real, staggered), partOf(imaginary, staggered)]);
    const pairAt = (momentum: number): Pair => [
      new Complex(a[momentum], b[momentum]),
      new Complex(c[momentum], d[momentum]),
    ];
    const found: Pair[] = [];
    cluster.partners.forEach((partner, momentum) => {
      found[momentum] =
        found[cluster.orbits[momentum][0]] ??
        formula(bares[frequency][momentum], Block.of(pairAt(momentum), pairAt(partner))).pair;
    });
    return found;
  };
  const selfEnergyAt = (mean: Float64Array, frequency: number): Pair[] =>
    dyson(mean, frequency, (g, s) => s.times(g.times(s).plus(Block.ONE, -1).inverse));
  const partsOf = (mean: Float64Array): Float64Array[] => {
    const all = Array.from({ length: frequencies }, (_, frequency) => selfEnergyAt(mean, frequency));
    return tabulated(sites, frequencies, (momentum, frequency) => all[frequency][momentum]);
  };
  const order = (mean: Float64Array): number => {
    const green = means.green(mean, 0);
    return ordered ? (green[0] - green[sites]) / 2 : 0;
  };

  const sampling = solverSampling(
    setup,
    backend,
    ({ energy, kinetic, density, doubleOccupancy, localMoment, sign, ...rest }) => {
      const scalar = (observable: Observable, mean: Float64Array): number => observable.value(mean) as number;
      const latticeKinetic = (mean: Float64Array): number => {
        // The running estimates have the scalars only.
        if (Number.isNaN(mean[mean.length - 1])) return Number.NaN;
        return mediumOf(
          problem,
          { parts: partsOf(mean), filling: scalar(density, mean) / 2, order: order(mean) },
          shift,
        ).totals().kinetic;
      };
      const axis = extendedAxis(channels.axis, "omega", matsubaraFrequencies(beta, frequencies));
      const observables: Record<string, Observable> = {
        energy: { value: (mean) => scalar(energy, mean) - scalar(kinetic, mean) + latticeKinetic(mean) },
        kinetic: { value: latticeKinetic },
        density,
        doubleOccupancy,
        localMoment,
        ...(ordered && { staggeredMagnetization: { value: order } }),
        ...(model.density !== undefined && { chemicalPotential: { value: () => model.givenMu + shift } }),
        ...(rest.staggeredStructureFactor && { staggeredStructureFactor: rest.staggeredStructureFactor }),
        sign,
      };
      PART_NAMES.slice(0, ordered ? 4 : 2).forEach((name, part) => {
        observables[name] = {
          axis,
          value: (mean) => partsOf(mean)[part].map((entry) => entry + (part === 0 ? formShift(model) : 0)),
        };
      });
      if (!last) return observables;

      const path = pathThrough(options.path ?? usualCorners(lattice), cluster, lattice);
      const lowest = (mean: Float64Array): ReturnType<typeof spectrumOf> =>
        spectrumOf(selfEnergyAt(mean, 0).map(([diagonal]) => diagonal));
      const green = (mean: Float64Array, frequency: number): ReturnType<typeof spectrumOf> =>
        spectrumOf(dyson(mean, frequency, (g, s) => g.plus(g.times(s).times(g), -1)).map(([diagonal]) => diagonal));
      return {
        ...observables,
        pathSelfEnergyReal: {
          axis: path.axis,
          value: (mean) => path.interpolate(lowest(mean).real).map((entry) => entry + formShift(model)),
        },
        pathSelfEnergyImaginary: { axis: path.axis, value: (mean) => path.interpolate(lowest(mean).imaginary) },
        greenTime: timeObservable(setup, channels.axis, (mean, step) => partOf(means.green(mean, step), false)),
        ...frequencyObservables("green", setup, channels.axis, green),
        ...(sites > 1 &&
          Object.fromEntries(
            Object.entries(rest).filter(([name]) => /Correlation$|StructureFactor$|^momentum/.test(name)),
          )),
      };
    },
  );
  const { unit, grain } = sampling.measurements;
  const measurements: Measurements = {
    ...sampling.measurements,
    unit: (name) => unit?.(solverNameOf(name)) ?? 1,
    // μ is given to the solver, and no event changes it.
    grain: (name, mean) => (name === "chemicalPotential" ? 0 : (grain?.(solverNameOf(name), mean) ?? 0)),
  };
  return { ...sampling, measurements };
}
