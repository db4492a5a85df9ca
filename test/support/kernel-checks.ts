// Jobs that between them take every family of GPU kernels, and devices that compile some kernel wrongly.
import { expect, onTestFinished, test, vi } from "vitest";
import { Gpu } from "../../src/gpu/gpu.js";
import { InputError, simulate } from "../../src/index.js";
import { platform } from "../../src/node/platform.js";
import { scratch } from "./cli.js";

const square = (size, boundary = "periodic") => ({ type: "square", size, boundary });
const spins = (type, model, method = {}, lattice = square([7, 5])) => ({
  beta: 0.4,
  model,
  lattice,
  method: { type, ...method },
});
const hubbard = (type, model = {}, method = {}, beta = 2) => ({
  beta,
  model: { type: "hubbard", U: 4, ...model },
  lattice: square(4),
  method: { type, ...method },
});

export const JOBS = {
  local: spins("local", { type: "ising", h: 0.1 }),
  packed: spins("local", { type: "ising" }, {}, square(64)),
  clusters: spins("swendsen-wang", { type: "ising" }),
  "long range": { ...spins("poisson-cluster", { type: "ising", decay: 3, images: "nearest" }), beta: 0.1 },
  replicas: spins("direct-dynamics", { type: "ising", h: -1 }),
  blocks: spins("direct-dynamics", { type: "ising", h: -1 }, { block: 4 }, square(8)),
  "ct-aux": hubbard("ct-aux", { mu: 0.3 }),
  "lct-aux": { ...hubbard("lct-aux", {}, { tile: 64 }), lattice: square(8) },
};

export const MORE_JOBS = {
  "packed, in a field and in 3D": spins("local", { type: "ising", J: -1, h: 0.2 }, {}, { type: "cubic", size: 6 }),
  "packed, in 6D": spins(
    "local",
    { type: "ising" },
    { kernel: "heat-bath" },
    { type: "hypercubic", size: Array(6).fill(2) },
  ),
  "packed, on two rows": spins("local", { type: "ising" }, {}, square([6, 2])),
  "in random order": spins("local", { type: "ising", J: -1 }, { order: "random" }),
  potts: spins("local", { type: "potts", q: 32 }, { kernel: "iterated-gibbs" }),
  clock: spins("local", { type: "clock", q: 5, h: -0.2 }, { kernel: "shift", shift: 0.3 }),
  xy: spins("local", { type: "xy" }, { kernel: "heat-bath" }),
  heisenberg: spins("local", { type: "heisenberg", h: 0.1 }),
  "potts clusters": spins("swendsen-wang", { type: "potts", q: 2 }),
  "clock clusters": spins("swendsen-wang", { type: "clock", q: 6, J: -1 }),
  "heisenberg clusters": spins("swendsen-wang", { type: "heisenberg", h: 0.1 }),
  "long range, open": { ...spins("poisson-cluster", { type: "ising", decay: 3 }, {}, square(5, "open")), beta: 0.1 },
  pore: { beta: 1, model: { type: "pore", energies: [0, 1, 0] }, method: { type: "direct-dynamics" } },
  "ct-aux, half filled": hubbard("ct-aux", {}, { tile: 64 }),
  "ct-aux, attractive": hubbard("ct-aux", { U: -4 }, { tile: 4 }),
  dca: hubbard("dca"),
  "lct-aux, doped, with site flips": { ...hubbard("lct-aux", { mu: 0.3 }, { siteFlips: 2 }), lattice: square(6) },
  "lct-aux, attractive and time-displaced": hubbard("lct-aux", { U: -4 }, { timeDisplaced: true }),
  "lct-aux with V": { ...hubbard("lct-aux", { V: 0.5 }, { timeDisplaced: true }), lattice: square(5) },
  "lct-aux at a given density": hubbard("lct-aux", { density: 0.9 }, { timeDisplaced: true }),
  "an impurity": {
    beta: 4,
    model: { type: "anderson", U: 2, bath: { energies: [-1, 1], couplings: [0.5, 0.5] } },
    method: { type: "lct-aux" },
  },
  "a half-filled ground state": { ...hubbard("lct-aux", {}, {}, "inf"), lattice: square(6) },
  "a doped ground state": hubbard("lct-aux", { particles: [5, 5] }, { projection: 2 }, "inf"),
  "an attractive ground state": hubbard("lct-aux", { U: -4, particles: [5, 5] }, {}, "inf"),
  "lct-int": { ...hubbard("lct-int"), lattice: square(6) },
  bss: { ...hubbard("bss"), lattice: square(6) },
  "bss on two sites, doped and time-displaced": {
    ...hubbard("bss", { mu: 0.3 }, { timeDisplaced: true, siteFlips: 1 }),
    lattice: { type: "chain", size: 2 },
  },
};

export const onGpu = (job, backend = "gpu") => ({ ...job, run: { backend, chains: 2, sweeps: 2, thermalization: 0 } });

/** Turns the checks on during this test, with an empty cache, whose folder it returns. */
export function firstContact() {
  const path = scratch();
  vi.stubEnv("ERGODIC_SKIP_KERNEL_CHECKS", "");
  vi.stubEnv("ERGODIC_CACHE", path());
  onTestFinished(() => vi.unstubAllEnvs());
  return path;
}

/** During this test, devices compile what `spoil(code, name)` makes of each kernel. Returns the names compiled. */
export function withCompiler(spoil) {
  const [open, compiled] = [Gpu.open.bind(Gpu), []];
  onTestFinished(() => vi.restoreAllMocks());
  vi.spyOn(Gpu, "open").mockImplementation(async (...input) => {
    const gpu = await open(...input);
    const create = gpu.device.createShaderModule.bind(gpu.device);
    gpu.device.createShaderModule = ({ label, code }) => {
      compiled.push(label);
      return create({ label, code: spoil(code, label) });
    };
    return gpu;
  });
  return compiled;
}

/** Replaces a piece of the kernels of one name, which must have it. */
export const planted = (kernel, piece, replacement) => (code, name) => {
  if (name !== kernel) return code;
  if (!code.includes(piece)) throw new Error(`The kernel ${name} has no ${piece}`);
  return code.replaceAll(piece, replacement);
};

/** A job, the kernel to spoil, how, and the reason that the refusal must give. */
export const FAULTS = [
  ["local", "local update", "given.beta *", "0.85 * given.beta *", /energy averages/],
  ["packed", "packed update", "= thresholds[", "= 3u * thresholds[", /energy averages/],
  ["clusters", "join clusters", "chain >= given.count", "chain >= 128u", /in one chain/],
  ["long range", "send events", "bits.z <= given.share", "bits.z <= given.share / 2u", /averages/],
  ["replicas", "replicas", "high < chance.x", "high < chance.x - chance.x / 4u", /first averages/],
  ["blocks", "blocks", "-log(", "-log2(", /first averages/],
  ["local", "exchange", "swaps[", "swaps[1u + ", /garbles the spins/],
  ["local", "random check", "32u - bits", "31u - bits", /random number generator fails/],
  ["ct-aux", "tile", "draws.y * filled", "draws.x * filled", /a measurement is off/],
  ["lct-aux", "tile", "draws.y * filled", "draws.x * filled", /makes other moves/],
  ["lct-aux", "cholesky", "log(pivot)", "log2(pivot)", /orthonormal rows are off/],
  ["lct-aux", "elimination panel", "select(-pivot, pivot,", "select(pivot, pivot,", /linear system is off/],
  ["ct-aux", "product", "given.factor * sum", "1.001 * given.factor * sum", /every matrix product fails/],
  ["replicas", "replicas", "var step", "var var step", /reported an error/],
];

export function testFaults(faults) {
  test.each(faults)("%s: a wrong %s kernel is refused", async (family, name, piece, replacement, reason) => {
    firstContact();
    withCompiler(planted(name, piece, replacement));
    // The products that are slowest to compile would only fail in the same way.
    const open = platform.openGpu;
    vi.spyOn(platform, "openGpu").mockImplementation(async (options) =>
      Object.assign(await open(options), { variants: { style: "software", blockings: ["wide", "narrow"] } }),
    );
    const error = await simulate(onGpu({ ...JOBS, ...MORE_JOBS }[family])).catch((caught) => caught);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(/run.backend: the kernels fail their check on .* or set run.backend = "cpu"/);
    expect(error.message).toMatch(reason);
  });
}
