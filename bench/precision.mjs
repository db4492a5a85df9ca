// node bench/precision.mjs [small] [cold] [bss] [lct-int] [models] [large]
// Where single precision holds for the determinant methods. "Doped" is μ = −|U|/4.
import { platform } from "../dist/src/node/platform.js";
import { singlePrecisionErrors } from "./single-precision.mjs";
import { runParts } from "./support.mjs";

const gpu = await platform.openGpu({ allowSoftware: true });

/** Each case is [side, U, β, doped, more keys]. */
async function compare(warmUp, cases) {
  for (const [size, U, beta, doped = false, { method = {}, model = {}, type = "square" } = {}] of cases) {
    const job = {
      beta,
      model: { type: "hubbard", U, mu: doped ? -Math.abs(U) / 4 : 0, ...model },
      lattice: { type, size },
      method,
    };
    const keys = Object.entries({ ...method, ...model }).map(([key, value]) => `${key} = ${value}`);
    const label = [`${type} ${size}`, `U = ${U}`, `β = ${beta}`, ...(doped ? ["doped"] : []), ...keys].join(", ");
    try {
      const { drift, worst, rebuilt, diagnostics, firstInterval } = await singlePrecisionErrors(gpu, job, warmUp);
      const figures = [drift, worst, rebuilt, diagnostics.typicalDrift].map((value) => value.toExponential(1));
      const intervals = [firstInterval, diagnostics.stabilizationInterval].map((value) => value.toPrecision(2));
      console.log(
        `${label}: drift ${figures[0]} (worst ${figures[1]}), rebuilt ${figures[2]}, monitor ${figures[3]}; interval ${intervals.join(" → ")}, ${Math.round(diagnostics.vertices)} vertices`,
      );
    } catch (error) {
      console.log(`${label}: ${error.message}`);
    }
  }
}

const bothFillings = (cases) => cases.flatMap((entry) => [entry, [...entry, true]]);

console.log(gpu.description);
await runParts({
  small: () =>
    compare(
      20,
      bothFillings([
        [4, 4, 64],
        [4, 12, 21],
        [4, -12, 21],
        [8, 4, 32],
        [8, 8, 16],
        [8, 12, 10],
        [8, -8, 16],
      ]),
    ),
  cold: () =>
    compare(8, [
      ...bothFillings([
        [12, 8, 12],
        [16, 4, 4],
        [16, 4, 16],
      ]),
      [12, 4, 24],
      [16, 12, 5],
      [16, -8, 8, true],
    ]),
  bss: () =>
    compare(8, [
      [8, 8, 16, true, { method: { type: "bss" } }],
      [12, -8, 12, true, { method: { type: "bss" } }],
      [16, 4, 4, false, { method: { type: "bss" } }],
      [16, 4, 16, false, { method: { type: "bss" } }],
    ]),
  // Its pair moves take long to bring in the vertices.
  "lct-int": () =>
    compare(150, [
      [8, 8, 16, false, { method: { type: "lct-int" } }],
      [8, -8, 16, true, { method: { type: "lct-int" } }],
    ]),
  models: () =>
    compare(8, [
      [8, 4, "inf", false, { method: { projection: 10 }, model: { particles: [32, 32] } }],
      [16, 4, "inf", false, { method: { projection: 5 }, model: { particles: [128, 128] } }],
      [9, 4, "inf", false, { method: { projection: 10 }, model: { particles: [81, 81] }, type: "honeycomb" }],
      [8, 4, 12, false, { model: { V: 0.5 } }],
      [6, 8, 8, false, { type: "cubic" }],
    ]),
  large: () =>
    compare(5, [
      [32, 4, 4],
      [24, 4, 12],
    ]),
});
gpu.destroy();
