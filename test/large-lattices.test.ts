// What the host does for a Hubbard lattice of thousands of sites, before and after the sampling.
import { expect, test } from "vitest";
import { GridTransform } from "../src/lattice/fourier.js";
import { densityProducts, fermionLayout, fermionMeasurements } from "../src/methods/fermions/observables.js";
import { samplerFor } from "../src/methods/lct/sampler.js";
import { lctOptions } from "../src/methods/lct/settings.js";
import { largestDifference, randomEntries } from "./support/dense.js";
import { systemOf } from "./support/hubbard-system.js";

test.each([1, 2, 6, 7, 11, 16, 20, 22, 72, 105])("the Fourier transform of length %i is the direct sum", (length) => {
  const data = randomEntries(2 * length, length);
  const direct = data.map((_, at) => {
    let sum = 0;
    for (let site = 0; site < length; site++) {
      const angle = (2 * Math.PI * (at >> 1) * site) / length + (at % 2) * (Math.PI / 2);
      sum += data[2 * site] * Math.cos(angle) + data[2 * site + 1] * Math.sin(angle);
    }
    return sum;
  });
  new GridTransform([length]).forward(data);
  expect(largestDifference(data, direct)).toBeLessThan(1e-11);
});

test.each([
  { type: "honeycomb", size: [3, 5], boundary: ["open", "periodic"] },
  { type: "graph", sites: 3, bonds: [[0, 1]] },
])("products of densities are the means over each class of pairs on %j", (lattice) => {
  const system = systemOf({ U: 4 }, lattice);
  const { sites, pairs } = system;
  const layout = fermionLayout(system);
  const mean = randomEntries(layout.length, 1);
  mean[layout.at.wickSign] = 0.6;
  const density = layout.view(mean, "profile").map((sum) => sum / 0.6);
  const direct = new Float64Array(pairs.sizes.length);
  pairs.classOf.forEach((index, pair) => {
    direct[index] += (density[Math.floor(pair / sites)] * density[pair % sites]) / pairs.sizes[index];
  });
  expect(largestDifference(densityProducts(system, layout, mean), direct)).toBeLessThan(1e-13);
});

test("the ground state of 10,368 sites is prepared and reviewed without an array over all pairs of sites", () => {
  const { model, sites } = systemOf({ U: 4, particles: [5184, 5184] }, { type: "honeycomb", size: 72 });
  const problem = { model, lattice: model.lattice, beta: 30, options: lctOptions.parse({}), job: { run: {} } };
  const before = process.memoryUsage().arrayBuffers;
  const sampling = samplerFor("aux").prepare(problem, { backend: "gpu" });
  const mean = new Float64Array(sampling.measurements.layout.length).fill(1);
  for (const { value } of Object.values(sampling.measurements.observables)) value(mean);
  const evidence = sampling.review({ observables: {}, diagnostics: {}, sweeps: 100 });
  expect(evidence.map(({ finding }) => finding).join()).toContain("open shell");
  expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(sites ** 2);
});

test("a spin wave on 8,000 sites has its weight at its own momenta", () => {
  const system = systemOf({ U: 4 }, { type: "cubic", size: 20 });
  const { sites, pairs } = system;
  const layout = fermionLayout(system);
  const wave = [1, 4, 7].map((steps) => (2 * Math.PI * steps) / 20);
  const mean = new Float64Array(layout.length);
  mean[layout.at.wickSign] = 1;
  const phaseOf = (vector) => vector.reduce((sum, entry, axis) => sum + entry * wave[axis], 0);
  layout.view(mean, "spin").set(pairs.displacements.map((vector) => sites * Math.cos(phaseOf(vector))));
  const { observables } = fermionMeasurements(system, layout, 1, { timeAverages: true, twoParticle: true, rare: {} });
  const { value, axis } = observables.spinStructureFactor;
  const isAt = (momentum, sign) => momentum.every((entry, axis) => Math.cos(entry - sign * wave[axis]) > 1 - 1e-9);
  const peaks = axis.points.map((momentum) => (isAt(momentum, 1) || isAt(momentum, -1) ? sites / 2 : 0));
  expect(largestDifference(value(mean), peaks)).toBeLessThan(1e-9);
});
