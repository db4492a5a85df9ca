// node bench/large-lattices.mjs
// What a Hubbard lattice of thousands of sites costs the host before and after the sampling. The bins are made up.
import { buildLattice } from "../dist/src/lattice/build.js";
import { fermionLayout, fermionMeasurements } from "../dist/src/methods/fermions/observables.js";
import { HubbardSystem } from "../dist/src/methods/fermions/system.js";
import { trialOrbitals } from "../dist/src/methods/lct/trial-state.js";
import { hubbard } from "../dist/src/models/hubbard.js";
import { analyse } from "../dist/src/stats/analysis.js";
import { addRecord, emptySeries } from "../dist/src/stats/series.js";
import { cpuSeconds } from "./support.mjs";

const CHAINS = 4;
const BINS = 64;

function madeUpSeries({ length, scalarCount }) {
  const series = emptySeries(length, scalarCount, 2 * BINS);
  const record = new Float64Array(length);
  for (let bin = 0; bin < BINS; bin++)
    addRecord(
      series,
      record.map(() => 1 + 0.01 * Math.random()),
    );
  return series;
}

for (const spec of [
  { type: "cubic", size: 16 },
  { type: "cubic", size: 20 },
  { type: "honeycomb", size: 72 },
]) {
  const times = [];
  const timed = (name, work) => {
    const start = cpuSeconds();
    const result = work();
    times.push(`${name} ${(cpuSeconds() - start).toFixed(2)} s`);
    return result;
  };
  const { lattice } = buildLattice(spec);
  const system = new HubbardSystem(hubbard.build(hubbard.parameters.parse({ U: 4 }), { lattice, beta: 1 }));
  timed("energies", () => system.basis);
  timed("orbitals", () => system.basis.orbitals);
  timed("trial state", () => trialOrbitals(system, system.sites / 2, 0));
  const layout = fermionLayout(system);
  const chains = Array.from({ length: CHAINS }, () => madeUpSeries(layout));
  timed("analysis", () =>
    analyse(fermionMeasurements(system, layout, 1, { timeAverages: true, twoParticle: true }), chains),
  );
  console.log(`${spec.type} ${spec.size}, ${system.sites} sites: ${times.join(", ")}`);
}
