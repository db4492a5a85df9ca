// The reported quantities, as functions of the record's means.
import { momentumAxis } from "../../lattice/pairs.js";
import type { Evidence } from "../../stats/evidence.js";
import { type Axis, type Measurements, type Observable, simpleAxis } from "../../stats/observable.js";
import { freeStiffness } from "../worm/stiffness.js";
import { unseenOf } from "./grains.js";
import { secondMomentGap, secondMomentLength, timeAxis, withTime } from "./order.js";
import { type MeasurementPlan, SHORTEST_SIZE, SIZE_BINS } from "./plan.js";
import type { WorldLineModel } from "./site-model.js";

/** What does not apply to the task is false or undefined. */
export type Candidates = Record<string, Observable | false | undefined>;

type PairArray = "diagonal" | "transverse" | "quadrupole";

/** A mean square that is this share of another holds only rounding errors, and no event. */
const ROUNDING = 1e-20;

/** A ratio or a root, left out where the data give it no value, as for a Binder ratio of a vanishing moment. */
function whereDefined(value: (mean: Float64Array) => number): Observable {
  return { value, applies: (mean) => Number.isFinite(value(mean)) };
}

export class Formulas {
  readonly sites: number;
  private readonly momenta: Axis | undefined;
  readonly times: Axis;

  constructor(readonly plan: MeasurementPlan) {
    this.sites = plan.sites.lattice.siteCount;
    this.momenta = plan.classes && momentumAxis(plan.sites.lattice);
    this.times = timeAxis(plan.beta, plan.slices);
  }

  /**
   * Two kinds of noise with mean 0 are taken out: that of the coins, and the excess of diagonal operators over their
   * expected number. Loops turn a share a = kinks/operators of any excess into kinks, which the next sweep inherits, so
   * the first echoes on with the weight 1 + a + a² + … = 1 + kinks/diagonals, and the second with that less 1.
   */
  energy(name: "energy" | "kinetic", withField = true): Observable {
    const { at } = this.plan.layout;
    const value = (mean: Float64Array): number => {
      const echo = mean[at.diagonals] > 0 ? -mean[at.kinetic] / mean[at.diagonals] : 0;
      const noise = (1 + echo) * mean[at.flipNoise] - echo * (mean[at.diagonals] - mean[at.diagonalDensity]);
      return mean[at[name]] - noise - (withField ? 0 : mean[at.fieldEnergy]);
    };
    return { value };
  }

  specificHeat(): Observable {
    const {
      beta,
      layout: { at },
    } = this.plan;
    return { value: (mean) => beta ** 2 * this.sites * (mean[at.energySquare] - mean[at.energy] ** 2) };
  }

  susceptibility(): Observable {
    const {
      beta,
      layout: { at },
    } = this.plan;
    return { value: (mean) => beta * this.sites * (mean[at.uniformIntegral] - mean[at.uniform] ** 2) };
  }

  /** Moments and correlations of the z components, which XXZ and Ising spins share. */
  longitudinal(): Candidates {
    const { beta, slices, order, layout, classes, full } = this.plan;
    const { at } = layout;
    const { sites, times } = this;
    const { wave } = order;
    const [orderAt, squareAt] = order.staggered ? [at.staggered, at.staggeredSquare] : [at.uniform, at.uniformSquare];
    return {
      susceptibility: this.susceptibility(),
      specificHeat: this.specificHeat(),
      magnetizationSquared: layout.scalar("uniformSquare"),
      binderRatio: whereDefined((mean) => mean[at.uniformFourth] / mean[at.uniformSquare] ** 2),
      ...(order.signs && {
        staggeredStructureFactor: { value: (mean) => sites * mean[at.staggeredSquare] },
        staggeredSusceptibility: { value: (mean) => beta * sites * mean[at.staggeredIntegral] },
        staggeredBinderRatio: whereDefined((mean) => mean[at.staggeredFourth] / mean[at.staggeredSquare] ** 2),
      }),
      correlationLength:
        wave &&
        whereDefined((mean) =>
          secondMomentLength(mean[squareAt] - mean[orderAt] ** 2, mean[at.waveSquare], wave.momentum),
        ),
      gap: order.evolves && {
        ...whereDefined((mean) =>
          mean[at.oscillatingOrder] > ROUNDING * mean[at.staticOrder]
            ? secondMomentGap(mean[at.staticOrder] - mean[orderAt] ** 2, mean[at.oscillatingOrder], beta, slices)
            : Number.NaN,
        ),
        isRoot: true,
      },
      spinCorrelation: this.byDisplacement("diagonal"),
      structureFactor: this.byMomentum("diagonal"),
      timeCorrelation: classes && order.evolves && layout.array("orderInTime", times),
      localTimeCorrelation: classes && layout.array("localInTime", times),
      timeStructureFactor: full && this.byMomentum("diagonal", 1, times),
    };
  }

  /** At τ = 0, or at all times. */
  byDisplacement(name: PairArray, factor = 1, allTimes = false): Observable | undefined {
    const { classes, layout, transverse } = this.plan;
    if (!classes || (name === "transverse" && !transverse)) return undefined;
    const axis = allTimes ? withTime(classes.axis, this.times) : classes.axis;
    return {
      axis,
      value: (mean) =>
        layout
          .view(mean, name)
          .subarray(0, axis.points.length)
          .map((entry) => factor * entry),
    };
  }

  byMomentum(name: PairArray, factor = 1, times?: Axis): Observable | undefined {
    const { classes, layout, transverse } = this.plan;
    const { momenta } = this;
    if (!classes || !momenta || (name === "transverse" && !transverse)) return undefined;
    const transform = classes.structureFactor(momenta);
    const axis = times ? withTime(momenta, times) : momenta;
    const value = (mean: Float64Array): Float64Array => {
      const result = new Float64Array(axis.points.length);
      for (let slice = 0; slice < (times?.points.length ?? 1); slice++)
        result.set(transform(layout.view(mean, name).subarray(slice * classes.count)), slice * momenta.points.length);
      return result.map((entry) => factor * entry);
    };
    return { axis, value };
  }

  /** Bins that were stored without `scaledLoopSizes` give the histogram in absolute time instead. */
  loopSizes(): Candidates {
    const { classes, layout, sizeUnit } = this.plan;
    const histogram = (name: "scaledLoopSizes" | "loopSizes", unit: number, isStored: boolean): Observable => ({
      axis: simpleAxis(
        "length",
        Array.from({ length: SIZE_BINS }, (_, bin) => unit * SHORTEST_SIZE * Math.floor(2 ** (bin - 1))),
      ),
      applies: (mean) => Number.isNaN(mean[layout.at.scaledLoopSizes]) === isStored,
      value(mean) {
        const counts = layout.view(mean, name);
        const total = counts.reduce((sum, count) => sum + count) || 1;
        return counts.map((count) => count / total);
      },
    });
    return {
      loopSizes: classes && histogram("scaledLoopSizes", sizeUnit, false),
      storedLoopSizes: classes && histogram("loopSizes", 1, true),
    };
  }
}

function xxzCandidates(formulas: Formulas): Candidates {
  const { layout, winding, transverse, full } = formulas.plan;
  return {
    energy: formulas.energy("energy"),
    magnetization: layout.scalar("uniform"),
    ...formulas.longitudinal(),
    stiffness: winding.turns.length > 0 && layout.scalar("stiffness"),
    transverseSusceptibility: transverse && layout.scalar("transverseSusceptibility"),
    transverseCorrelation: formulas.byDisplacement("transverse"),
    transverseStructureFactor: formulas.byMomentum("transverse"),
    transverseTimeStructureFactor: full && formulas.byMomentum("transverse", 1, formulas.times),
    transverseGreen: full && formulas.byDisplacement("transverse", 1, true),
  };
}

function isingCandidates(formulas: Formulas): Candidates {
  const { layout } = formulas.plan;
  return {
    energy: formulas.energy("energy"),
    transverseMagnetization: layout.scalar("transverseMagnetization"),
    ...formulas.longitudinal(),
  };
}

function bosonCandidates(formulas: Formulas): Candidates {
  const { layout, winding, classes, transverse, sites } = formulas.plan;
  const { at } = layout;
  const winds = winding.turns.length > 0;
  const free = freeStiffness(sites.lattice, sites.hopping, winding);
  return {
    energy: formulas.energy("energy", false),
    kinetic: formulas.energy("kinetic"),
    density: layout.scalar("uniform"),
    potential: { value: (mean) => mean[at.energy] - mean[at.fieldEnergy] - mean[at.kinetic] },
    totalEnergy: formulas.energy("energy"),
    specificHeat: formulas.specificHeat(),
    densitySquared: layout.scalar("siteSquare"),
    compressibility: formulas.susceptibility(),
    windingSquared: winds && layout.scalar("windingSquare"),
    stiffness: winds && layout.scalar("stiffness"),
    superfluidFraction: winds && whereDefined((mean) => mean[at.stiffness] / (free * mean[at.uniform])),
    condensateFraction:
      classes &&
      transverse &&
      whereDefined((mean) => (2 * mean[at.transverseOrder]) / (mean[at.uniform] * formulas.sites)),
    densityProfile: classes && layout.array("profile", simpleAxis("site", [...new Array(formulas.sites).keys()])),
    densityCorrelation: formulas.byDisplacement("diagonal"),
    densityStructureFactor: formulas.byMomentum("diagonal"),
    densityMatrix: formulas.byDisplacement("transverse", 2),
    momentumDistribution: formulas.byMomentum("transverse", 2),
  };
}

const CANDIDATES = { xxz: xxzCandidates, tfim: isingCandidates, "bose-hubbard": bosonCandidates };

export interface Measured {
  measurements: Measurements;
  /** What a run of so many sweeps may have missed, beyond the grains. */
  unseen(sweeps: number): Evidence[];
}

export function measurementsOf(model: WorldLineModel, plan: MeasurementPlan): Measured {
  const formulas = new Formulas(plan);
  return measurementsFrom(model, plan, { ...CANDIDATES[model.type](formulas), ...formulas.loopSizes() });
}

export function measurementsFrom(model: WorldLineModel, plan: MeasurementPlan, candidates: Candidates): Measured {
  const all = Object.entries(candidates);
  const observables = Object.fromEntries(all.flatMap(([name, entry]) => (entry ? [[name, entry]] : [])));
  const { grain, evidence } = unseenOf(model, plan, observables);
  const watched = ["energy", "uniform", "uniformSquare", "staggeredSquare"];
  return { measurements: { layout: plan.layout, observables, watched, grain }, unseen: evidence };
}
