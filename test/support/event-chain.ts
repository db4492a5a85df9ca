import { BUILT_IN } from "../../src/job/catalogue.js";
import { checkTask } from "../../src/job/check.js";
import { eventChain } from "../../src/methods/event-chain/entry.js";
import { planOf, prepareEventChain } from "../../src/methods/event-chain/samplers.js";
import * as reference from "../reference/event-chain.js";
import { stream } from "./dense.js";
import { expectAgreement } from "./runs.js";

/** A job of fixed length on one chain. */
export const jobOf = ({ physics }, method, sweeps, run = {}) => ({
  ...physics,
  method: { type: "event-chain", ...method },
  run: { sweeps, chains: 1, thermalization: Math.ceil(sweeps / 20), ...run },
});

/** A ceiling on each error, as a share of the exact value's size. */
export const relative = (exact, share) =>
  Object.fromEntries(
    Object.entries(exact).map(([name, value]) => [name, share * Math.max(...[value].flat().map(Math.abs))]),
  );

/** Conformance cases for every model, for `event-chain` and `local` alike. */
export function factorCases(method = {}) {
  return [
    [reference.twoHard([3.9, 3.3]), 0.006],
    [reference.twoHard([2.3, 2.6, 2.1]), 0.015],
    [
      reference.twoSoft(1.3, { type: "soft-spheres", box: [4, 3.6], cutoff: 1.8, exponent: 5, epsilon: 0.7 }),
      0.15,
      40_000,
    ],
    [reference.twoSoft(1.4, { type: "lennard-jones", box: [4, 4.2, 4.4], cutoff: 2 }), 0.035],
    [reference.harmonicRing(5, 6, 2, 1.5), 0.015],
    [reference.triangle(100, 1, 1), 0.025],
    [reference.polymer(4, 2, 20), 0.04],
    [reference.twoNeedles([4, 4.2]), 0.035],
    [reference.oneWater, 0.006],
    [reference.smallestField, 0.03],
  ].map(([system, share, sweeps = 8000]) => {
    const exact = { ...system.exact };
    if (method.type === "local" && system.physics.model.type === "needles") delete exact.pressure;
    const lag = system === reference.oneWater && { longestLag: 4 };
    const brief = !method.type && system.physics.model.type === "hard-disks" && { distance: 2 };
    return { job: jobOf(system, { ...method, ...lag, ...brief }, sweeps), exact, ceiling: relative(exact, share) };
  });
}

/** A model's factors at its first configuration. */
export function systemOf(physics, method = {}, seed = 1) {
  const { problem } = checkTask({ ...physics, method: { type: "event-chain", ...method } }, BUILT_IN);
  const plan = planOf(problem, method.chain === "straight", Boolean(method.cellVeto));
  const positions = plan.start(stream(seed));
  const system = plan.create(positions);
  system.tidy();
  return { plan, positions, system };
}

/** Two runs agree within 4σ on each observable named (arrays within 4.5σ), and their joint error is under its ceiling. */
export function expectSame(first, second, ceilings) {
  const observables = Object.fromEntries(
    Object.keys(ceilings).map((name) => {
      const [errors, others] = [first, second].map((task) => [task.observables[name].error].flat());
      return [
        name,
        { mean: first.observables[name].mean, error: errors.map((error, index) => Math.hypot(error, others[index])) },
      ];
    }),
  );
  const means = Object.fromEntries(Object.keys(ceilings).map((name) => [name, second.observables[name].mean]));
  expectAgreement({ ...first, observables }, means, ceilings);
}

/** Options for `simulate` under which event-chain is prepared with these changes. */
export const variant = (changes) => ({
  methods: [
    {
      ...eventChain,
      name: "variant",
      load: async () => ({ prepare: (problem) => prepareEventChain(problem, changes) }),
    },
  ],
});
