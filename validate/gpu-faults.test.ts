// Short sides, partly filled workgroups, dropped work and time limits on the GPU.
import { describe, test } from "vitest";
import { agreesOrRefuses, equilibriumJobs } from "../test/support/against-exact.js";
import { briefCases, onePerMethod } from "../test/support/cases.js";
import { expectProvisional } from "../test/support/time-limit.js";
import { testUneven, UNEVEN } from "../test/support/workgroups.js";

const square = (...size) => ({ type: "square", size });

describe("on the gpu", () => {
  const jobs = equilibriumJobs(square(2, 1), "gpu").filter(([label]) => /ising|potts|hubbard/.test(label));
  test.each(jobs)("%s on 2 × 1", agreesOrRefuses);
  test.each(equilibriumJobs(square(2, 2), "gpu").filter(([label]) => /ising/.test(label)))(
    "%s on 2 × 2",
    agreesOrRefuses,
  );
  testUneven(UNEVEN.filter(([, , , job]) => job.model.type !== "ising"));
  const determinants = onePerMethod(briefCases("gpu")).filter(([, , job]) => job.model.type !== "ising");
  test.each(determinants)("%s with a time limit", (_, __, job) => expectProvisional(job));
});
