// A periodic side of length 2 has its bond twice, and one of length 1 has none.
import { expect, test } from "vitest";
import { equilibriumJobs, expectExact } from "./support/against-exact.js";
import { exactValues, expectAgreement, expectRefusal, runTask } from "./support/runs.js";

const square = (...size) => ({ type: "square", size });

test("exact has the values that follow by hand", async () => {
  const energy = async (beta, model, lattice) => (await exactValues({ beta, model, lattice })).energy;
  // A ring of four has the Heisenberg ground state −2J, and a dimer −¾J.
  expect(await energy("inf", { type: "xxz" }, square(2, 2))).toBeCloseTo(-1, 10);
  expect(await energy("inf", { type: "xxz" }, square(2, 1))).toBeCloseTo(-0.75, 10);
  expect(await energy("inf", { type: "xxz" }, square(1, 4))).toBeCloseTo(-0.5, 10);
  expect(await energy(0.3, { type: "ising" }, square(2, 1))).toBeCloseTo(-Math.tanh(0.6), 10);
  expect(await energy(0.3, { type: "hubbard" }, square(1, 2))).toBeCloseTo(-2 * Math.tanh(0.3), 10);
  // The nearest image is one bond, and all images of 1/r² sum to 2 (1 + 1/9 + …) = π²/4.
  for (const [images, J] of [
    ["nearest", 1],
    ["all", Math.PI ** 2 / 4],
  ])
    expect(await energy(0.3, { type: "ising", decay: 2, images }, { type: "chain", size: 2 })).toBeCloseTo(
      (-J / 2) * Math.tanh(0.3 * J),
      8,
    );
});

// The 2 × 1 torus has both kinds of side. validate/ has more lattices, every model and the GPU.
const jobs = equilibriumJobs(square(2, 1)).filter(
  ([, job], index, all) => job.method.type !== all[index - 1]?.[1].method.type,
);
const OTHER_LATTICE = { "tensor-network": square(2, 2), "local-world-line": { type: "chain", size: 2 } };

test.each(jobs)("%s agrees with exact", async (_, job) => {
  // A flat histogram must cross its range of orders many times, and lct-int must see many pairs of vertices.
  const sweeps = job.run.sweeps * ({ "wang-landau": 4, "lct-int": 4 }[job.method.type] ?? 1 / 2);
  const run = { ...job.run, sweeps, thermalization: 25 };
  const task = await runTask({ ...job, run, lattice: OTHER_LATTICE[job.method.type] ?? job.lattice });
  await expectExact(task, 0.12, { slack: 2e-3 });
});

test.each(["direct-dynamics", "n-fold", "projective-dynamics"])("%s has the exact lifetime on 2 × 2", async (type) => {
  const job = { beta: 0.5, model: { type: "ising", h: -1.5 }, lattice: square(2, 2) };
  // With doubled bonds one spin turns at the cost 8 − 3, and its two neighbours then at −3, the far one at 8 − 3.
  const [hard, easy, back] = [5, -3, -5].map((cost) => 1 / (1 + Math.exp(0.5 * cost)));
  const onward = 2 * easy + hard;
  const lifetime = (4 + (onward + back) / hard) / onward / 4;
  const task = await runTask({
    ...job,
    method: { type, dynamics: "glauber" },
    run: { sweeps: 400 },
  });
  expectAgreement(task, { lifetime }, 0.05 * lifetime);
});

test("mcamc refuses double bonds", async () => {
  const job = { beta: 0.5, model: { type: "ising", h: -1.5 }, lattice: square(4, 2), method: { type: "mcamc" } };
  await expectRefusal(job, /side of length 2 has double/);
});
