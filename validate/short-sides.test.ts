// Periodic sides of length 1 and 2, for every method and model.
import { describe, test } from "vitest";
import { agreesOrRefuses, equilibriumJobs } from "../test/support/against-exact.js";

const square = (...size) => ({ type: "square", size });
const longRange = (images) => (entry) => [
  `${entry[0]}, ${images} images`,
  { ...entry[1], model: { ...entry[1].model, decay: 3, images } },
];

/** lct-int must see many pairs of vertices, and a flat histogram must cross its range many times. */
const LONGER = { "lct-int": 24, "wang-landau": 4 };
const lengthened = ([label, job]) => [
  label,
  { ...job, run: { ...job.run, sweeps: job.run.sweeps * (LONGER[job.method.type] ?? 1) } },
];

describe("short sides", () => {
  describe.each([
    [2, 2],
    [1, 4],
    [1, 1],
  ])("%d × %d", (...size) => {
    test.each(equilibriumJobs(square(...size.slice(0, 2))).map(lengthened))("%s", agreesOrRefuses);
  });
  const coupled = equilibriumJobs(square(2, 1)).filter(([label]) => /^(poisson|clock|tree)/.test(label));
  test.each(["nearest", "all"].flatMap((images) => coupled.map(longRange(images))))("%s", agreesOrRefuses);
});
