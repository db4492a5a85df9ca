// A model and a method from outside the package: node examples/blume-capel.mjs
// They supply the physics. Input checks, warm-up, error bars, scans and checkpoints come from the runner.
import { Coupling, coupling, formatEstimate, RecordLayout, simulate, z } from "ergodic";

const blumeCapel = {
  name: "blume-capel",
  summary: "Classical spins −1, 0 and 1",
  parameters: z.strictObject({ J: coupling("Exchange", 1), D: coupling("Cost of a spin that is not 0", 0) }),
  build: ({ J, D }, { lattice }) => ({
    type: "blume-capel",
    J: new Coupling(lattice, "bond", J, "model.J"),
    D: new Coupling(lattice, "site", D, "model.D"),
  }),
  hamiltonian: ({ J, D }) => `H = −J Σ s s + D Σ s², with J = ${JSON.stringify(J)}, D = ${JSON.stringify(D)}`,
};

// What a sweep records, and the observables as functions of its means.
const layout = new RecordLayout(["energy", "energySquare", "vacancies"]);
const { at } = layout;

function prepare({ model, lattice, beta }) {
  const sites = lattice.siteCount;
  const neighbours = Array.from({ length: sites }, () => []);
  lattice.bonds.source.forEach((from, bond) => {
    neighbours[from].push([lattice.bonds.target[bond], model.J.values[bond]]);
    neighbours[lattice.bonds.target[bond]].push([from, model.J.values[bond]]);
  });
  const observables = {
    energy: layout.scalar("energy"),
    specificHeat: { value: (mean) => beta ** 2 * sites * (mean[at.energySquare] - mean[at.energy] ** 2) },
    vacancies: layout.scalar("vacancies"),
  };

  function createChain(random) {
    const spins = Int8Array.from(neighbours, () => random.below(3) - 1);
    const fieldOn = (site) => neighbours[site].reduce((sum, [other, J]) => sum + J * spins[other], 0);
    return {
      sweep(record) {
        for (let site = 0; site < sites; site++) {
          const [down, up] = [-1, 1].map((spin) => Math.exp(beta * (spin * fieldOn(site) - model.D.values[site])));
          const draw = random.uniform() * (down + 1 + up);
          spins[site] = draw < down ? -1 : Number(draw > down + 1);
        }
        spins.forEach((spin, site) => {
          record[at.energy] += (spin * (model.D.values[site] * spin - fieldOn(site) / 2)) / sites;
          record[at.vacancies] += Number(spin === 0) / sites;
        });
        record[at.energySquare] = record[at.energy] ** 2;
      },
      diagnostics: () => ({}),
      save: () => spins.slice(),
      load: (saved) => spins.set(saved),
    };
  }
  return { measurements: { layout, observables }, createChain };
}

const heatBath = {
  name: "three-state-heat-bath",
  summary: "Draws each spin afresh in the field of its neighbours",
  references: ["M. Blume, Phys. Rev. 141, 517 (1966)"],
  models: ["blume-capel"],
  backends: ["cpu"],
  options: z.strictObject({}),
  observables: () => ({ energy: "⟨H⟩ per site", specificHeat: "β² var(H) per site", vacancies: "Share of spins 0" }),
  refuses: ({ beta }) => (beta === Infinity ? "it needs a finite beta." : undefined),
  memory: ({ lattice }) => 200 * lattice.bondCount,
  priority: () => 1,
  load: async () => ({ prepare }),
};

export const extensions = { models: [blumeCapel], methods: [heatBath] };

export const results = await simulate(
  {
    beta: 0.8,
    model: { type: "blume-capel" },
    lattice: { type: "chain", size: 6 },
    run: { sweeps: 5000, chains: 2 },
    scan: { "model.D": [-0.5, 0.7, 2] },
  },
  extensions,
);
for (const { job, observables } of results.tasks)
  console.log(`D = ${job.model.D}: energy ${formatEstimate(observables.energy.mean, observables.energy.error)}`);
