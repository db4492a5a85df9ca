import { largest } from "../../lattice/couplings.js";
import { CLASSICAL_OBSERVABLES, type ClassicalModel } from "../../models/classical.js";
import { staggeringOf } from "../classical/observables.js";
import type { Solution } from "../method.js";
import { frontierWidth, moments, rawMoments } from "./frontier.js";
import { isingTorus } from "./kaufman.js";
import { isMeanFieldIsing, meanFieldIsing } from "./mean-field.js";
import { binderRatio, COLDEST, type ExactModel, type ExactProblem } from "./model.js";

type Task = ExactProblem<ClassicalModel>;

const MOST_STATES = 2 ** 22;
const MOST_SITES = 2 ** 16;
const STEPS_PER_SECOND = 1.5e7;

/** ⟨m⟩ along the field, ⟨m²⟩ and ⟨m⁴⟩, from the moments of m's projections on a few directions. */
function magnetizationMoments({ model, beta }: Task, signs?: Int8Array): [number, number, number] {
  const { type, q, lattice } = model;
  const along = (component: (state: number) => number): number[] =>
    rawMoments(moments(model, beta, 4, (site, state) => (signs?.[site] ?? 1) * component(state))).map(
      (moment, power) => moment / lattice.siteCount ** power,
    );
  if (q === 2) {
    const [, first, second, , fourth] = along((state) => 1 - 2 * state);
    return [first, second, fourth];
  }
  if (type === "clock") {
    // Over three directions 60° apart, cos² averages to 1/2 and cos⁴ to 3/8.
    const views = [0, 1, 2].map((turn) => along((state) => Math.cos((2 * Math.PI * state) / q - (Math.PI * turn) / 3)));
    const mean = (power: number): number => views.reduce((sum, view) => sum + view[power], 0) / 3;
    return [views[0][1], 2 * mean(2), (8 / 3) * mean(4)];
  }
  // m² = q/(q − 1) Σ xₐ² with xₐ = ρₐ − 1/q, and all states but 0 are alike. 12 x²y² = (x + y)⁴ + (x − y)⁴ − 2x⁴ − 2y⁴.
  const excess = (state: number, of: number): number => Number(state === of) - 1 / q;
  const [favoured, other] = [0, 1].map((of) => along((state) => excess(state, of)));
  const mixed = (a: number, b: number, fourths: number): number =>
    ([1, -1].reduce((sum, sign) => sum + along((state) => excess(state, a) + sign * excess(state, b))[4], 0) -
      2 * fourths) /
    12;
  const withFavoured = mixed(0, 1, favoured[4] + other[4]);
  const amongOthers = model.h.uniform === 0 ? withFavoured : mixed(1, 2, 2 * other[4]);
  const scale = q / (q - 1);
  const fourth = favoured[4] + (q - 1) * (other[4] + 2 * withFavoured + (q - 2) * amongOthers);
  return [scale * favoured[1], scale * (favoured[2] + (q - 1) * other[2]), scale * scale * fourth];
}

function byTransfer(task: Task): Solution {
  const { model, beta } = task;
  const sites = model.lattice.siteCount;
  const { centre, about } = moments(model, beta, 2, (_site, _state, part) => part);
  const [mean, square, fourth] = magnetizationMoments(task);
  const magnetization = model.h.uniform === 0 ? 0 : mean;
  const signs = staggeringOf(model);
  const staggered = signs && magnetizationMoments(task, signs);
  return {
    values: {
      energy: (centre + about[1]) / sites,
      specificHeat: (beta * beta * (about[2] - about[1] ** 2)) / sites,
      magnetization,
      magnetizationSquared: square,
      susceptibility: beta * sites * (square - magnetization ** 2),
      ...binderRatio("binderRatio", square, fourth),
      ...(staggered && {
        staggeredMagnetizationSquared: staggered[1],
        ...binderRatio("staggeredBinderRatio", staggered[1], staggered[2]),
      }),
    },
  };
}

/** Why the transfer matrix cannot be used. */
function obstacle({ model, beta, options }: Task): string | undefined {
  const { q, lattice, J, h } = model;
  if (lattice.siteCount > MOST_SITES) return `the transfer matrix takes at most ${MOST_SITES} sites.`;
  const width = frontierWidth(model);
  if (q ** width > MOST_STATES) {
    const fitting = Math.floor(Math.log(MOST_STATES) / Math.log(q) + 1e-9);
    const remedy = J.range
      ? "Make the lattice smaller."
      : "A periodic last axis counts a layer twice; make that axis the longest, or the lattice smaller.";
    return `the transfer matrix would span ${width} spins, and ${fitting} fit. ${remedy}`;
  }
  const seconds = ((q === 2 ? 3 : 7) * lattice.siteCount * q ** (width + 1)) / STEPS_PER_SECOND;
  if (seconds > options.timeLimit)
    return `it would take about ${seconds.toPrecision(2)} s. Choose a smaller lattice, or raise method.timeLimit.`;
  const couplings = J.range ? J.table().map(Math.abs).total() : lattice.bondCount * largest(J);
  const perSite = (2 * couplings) / lattice.siteCount + largest(h);
  return beta * perSite * (width + 1) > COLDEST
    ? "rounding errors would show in its Boltzmann factors. Lower beta."
    : undefined;
}

function kaufmanApplies({ model: { type, lattice, J, h, imaginaryField }, beta }: Task): boolean {
  const { size, periodic } = lattice.supercell;
  const K = beta * (J.uniform ?? 0);
  const torus = lattice.name === "square" && periodic.every(Boolean) && Boolean(size?.every((side) => side > 1));
  return type === "ising" && torus && h.uniform === 0 && !imaginaryField && K > 0.01 && K < 3;
}

const { absoluteMagnetization: _, ...observables } = CLASSICAL_OBSERVABLES;

export const exactClassical: ExactModel<ClassicalModel> = {
  observables,
  memory: () => 2 * 56 * MOST_STATES,
  refuses: (task) => (kaufmanApplies(task) || isMeanFieldIsing(task.model) ? undefined : obstacle(task)),
  solve(task) {
    if (isMeanFieldIsing(task.model)) return meanFieldIsing(task.model, task.beta);
    if (!obstacle(task)) return byTransfer(task);
    const J = task.model.J.uniform ?? 0;
    const [m, n] = task.model.lattice.supercell.size ?? [];
    const { energy, specificHeat } = isingTorus(m, n, task.beta * J);
    const warnings = [
      "This torus is too large for the transfer matrix. Kaufman's solution gives its energy and specific heat only.",
    ];
    return { values: { energy: J * energy, specificHeat }, warnings };
  },
};
