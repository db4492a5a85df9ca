// What a task will cost and which update suits it, judged from the couplings alone.
import { displacementCount } from "../../lattice/correlations.js";
import { type Coupling, largest } from "../../lattice/couplings.js";
import { findGauge } from "../../lattice/frustration.js";
import type { XxzModel } from "../../models/xxz.js";
import type { Problem } from "../method.js";
import { replicaCount } from "../world-line-options.js";
import { coolingOf } from "./cooling.js";
import { timeSlicesFor } from "./order.js";
import { type MeasurementOptions, measuresArrays } from "./plan.js";
import type { WorldLineModel } from "./site-model.js";

type Task = Problem<WorldLineModel, MeasurementOptions>;

const BYTES_PER_OPERATOR = 64;
/** Legs are numbered in 32-bit integers. */
const MOST_OPERATORS = 2 ** 28;

/** For the ground state, a β that the doubling reaches in any case. */
function coldest(task: Task): number {
  if (task.beta < Infinity) return task.beta;
  const { first, least } = coolingOf(task);
  return Math.max(8 * first, 2 * least);
}

/** An upper bound on the operators per unit of imaginary time. */
function operatorDensity(model: WorldLineModel, epsilon: number): number {
  const { siteCount, bondCount } = model.lattice;
  if (model.type === "tfim") return 2 * bondCount * largest(model.J) + 2 * siteCount * largest(model.gamma);
  const [top, exchange, coupling, field, anisotropy] =
    model.type === "xxz"
      ? [model.spin, largest(model.Jxy), largest(model.Jz), largest(model.h), largest(model.D)]
      : [(model.nMax ?? 0) / 2, 0, 2 * largest(model.V), largest(model.mu), 2 * largest(model.U)];
  const hopping = model.type === "xxz" ? 0 : 5 * top * largest(model.t);
  const perBond = 2 * top ** 2 * (exchange + coupling) + hopping + epsilon;
  return bondCount * perBond + siteCount * (2 * top * field + 2 * top ** 2 * anisotropy + epsilon);
}

export function expectedOperators(task: Task): number {
  const { epsilon } = task.options as { epsilon?: number | "auto" };
  return coldest(task) * operatorDensity(task.model, typeof epsilon === "number" ? epsilon : 0);
}

export function levelsOf(model: WorldLineModel): number {
  if (model.type === "tfim") return 2;
  return model.type === "xxz" ? 2 * model.spin + 1 : (model.nMax ?? 0) + 1;
}

/** Bytes for one chain: its operators, the tables of `worms` or `clusters`, and the bins of its arrays. */
export function memoryOf(task: Task, update: "worms" | "clusters"): number {
  const { model, lattice, options } = task;
  const { siteCount, bondCount, cell } = lattice;
  const levels = levelsOf(model);
  const varies = Object.values(model).some(
    (entry) => typeof entry === "object" && "distinct" in entry && !entry.inCell,
  );
  const classes = varies
    ? bondCount + siteCount
    : Math.min(bondCount + siteCount, 4 * cell.bonds.length + cell.sites.length);
  const tables =
    update === "worms" ? 600 * levels ** 2 * (classes + 16) : 64 * (levels - 1) ** 2 * (bondCount + siteCount);
  const slices = options.timeSlices === "auto" ? timeSlicesFor(model, coldest(task)) : options.timeSlices;
  const times = options.correlations === "full" ? slices / 2 + 1 : 1;
  const arrays = measuresArrays(lattice, options) ? 6000 * displacementCount(lattice) * times : 0;
  return (
    replicaCount(options) * (BYTES_PER_OPERATOR * expectedOperators(task) + 200 * (siteCount + bondCount)) +
    tables +
    arrays
  );
}

export function tooManyOperators(task: Task): string | undefined {
  const operators = expectedOperators(task);
  if (operators <= MOST_OPERATORS) return undefined;
  return `it could need ${operators.toPrecision(2)} operators, and ${MOST_OPERATORS.toPrecision(2)} is the limit. Choose a smaller system or a smaller beta.`;
}

export function vanishes({ distinct }: Coupling): boolean {
  return distinct.every((value) => value === 0);
}

/** Whether the field favours another state than the other terms do. Only an Ising-like ferromagnet is safe from that. */
export function fieldCompetes(model: WorldLineModel): boolean {
  if (model.type !== "xxz" || vanishes(model.h)) return false;
  const { h, Jxy, Jz, D, spin } = model;
  const exchange = Jxy.values;
  const aligned = h.distinct.every((field) => field >= 0) || h.distinct.every((field) => field <= 0);
  const easyPlane = spin > 0.5 && D.distinct.some((anisotropy) => anisotropy > 0);
  return !aligned || easyPlane || Jz.values.some((coupling, bond) => coupling > -Math.abs(exchange[bond]));
}

/** Whether bonds that bind their spins are frustrated. At low temperature one cluster then holds all, and only turns over. */
export function bindingIsFrustrated(model: WorldLineModel): boolean {
  if (model.type === "bose-hubbard") return false;
  const { siteCount, bonds } = model.lattice;
  const binding =
    model.type === "tfim"
      ? model.J.values
      : model.Jz.values.map((coupling, bond) =>
          Math.abs(coupling) > Math.abs(model.Jxy.values[bond]) ? -coupling : 0,
        );
  return findGauge(siteCount, bonds, (bond) => binding[bond]).cycle !== undefined;
}

/** Clusters are the fastest update unless a field or a frustrated binding makes them freeze. */
export function suitsClusters(model: XxzModel): boolean {
  const { lattice, spin, Jxy, Jz, D } = model;
  const [exchange, coupling] = [Jxy.values, Jz.values];
  const favoured = (bond: number): number =>
    2 * Math.abs(coupling[bond]) > Math.abs(exchange[bond]) ? -coupling[bond] : 0;
  return (
    !fieldCompetes(model) &&
    (spin === 0.5 || D.distinct.every((anisotropy) => anisotropy <= 0)) &&
    !findGauge(lattice.siteCount, lattice.bonds, favoured).cycle
  );
}
