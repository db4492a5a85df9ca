import type { Lattice } from "../../lattice/lattice.js";
import { pairClasses } from "../../lattice/pairs.js";
import { channelsOf, extendedAxis, interleaved, matsubaraFrequencies, timeGrid } from "../fermions/channels.js";
import { DEFAULT_FREQUENCIES, DEFAULT_TIMES, type TimeOptions } from "../fermions/time-options.js";
import type { Solution } from "../method.js";
import type { HubbardOperators } from "./hubbard.js";
import { adjoint, type Operator } from "./operators.js";
import type { Correlation, Ensemble } from "./system.js";

/** The time-displaced functions of the Hubbard model, as Lehmann sums. */
export function displacedValues(
  { beta, correlation }: Ensemble,
  lattice: Lattice,
  { up, spinZ, charge, pair }: HubbardOperators,
  densities: number[],
  options: TimeOptions,
): Solution["values"] {
  const sites = lattice.siteCount;
  const pairs = pairClasses(lattice);
  const channels = channelsOf(lattice, pairs);
  const times = timeGrid(beta, options.times === "auto" ? DEFAULT_TIMES : options.times);
  const omegas = matsubaraFrequencies(beta, options.frequencies === "auto" ? DEFAULT_FREQUENCIES : options.frequencies);
  const [inTime, inFrequency] = [
    extendedAxis(channels.axis, "tau", times),
    extendedAxis(channels.axis, "omega", omegas),
  ];
  type Read = (found: Correlation, i: number, j: number) => number[];
  /** One array over the channels for each number that `read` takes from ⟨Aᵢ†(τ) Aⱼ⟩, which is symmetric in i and j. */
  const slicesOf = (operator: (site: number) => Operator, read: Read): Float64Array[] => {
    const sums: Float64Array[] = [];
    for (let i = 0; i < sites; i++) {
      for (let j = 0; j <= i; j++) {
        read(correlation(operator(i), operator(j)), i, j).forEach((value, place) => {
          sums[place] ??= new Float64Array(pairs.sizes.length);
          for (const entry of new Set([i * sites + j, j * sites + i]))
            sums[place][pairs.classOf[entry]] += value / pairs.sizes[pairs.classOf[entry]];
        });
      }
    }
    return sums.map(channels.of);
  };

  const green = slicesOf(
    (site) => up(site).create,
    ({ at, transform }) => {
      const parts = Array.from(omegas, transform);
      return [...times.map(at), ...parts.map(({ real }) => real), ...parts.map(({ imaginary }) => imaginary)].map(
        (value) => -value,
      );
    },
  );
  const values: Solution["values"] = {
    greenTime: { values: interleaved(green.splice(0, times.length)), axis: inTime },
    greenReal: { values: interleaved(green.splice(0, omegas.length)), axis: inFrequency },
    greenImaginary: { values: interleaved(green), axis: inFrequency },
  };
  const readers: [string, (site: number) => Operator, Read][] = [
    ["spin", spinZ, ({ at, kubo }) => [kubo(), ...times.map(at)]],
    [
      "charge",
      charge,
      ({ at, kubo }, i, j) => [
        kubo() - beta * densities[i] * densities[j],
        ...times.map((time) => at(time) - densities[i] * densities[j]),
      ],
    ],
    // ⟨Δ†(τ) Δ⟩ = ⟨Δ(β − τ) Δ†⟩
    [
      "pair",
      (site) => adjoint(pair(site)),
      ({ at, kubo }) => [kubo(), ...times.map((time) => (at(time) + at(beta - time)) / 2)],
    ],
  ];
  for (const [name, operator, read] of readers) {
    const [integral, ...slices] = slicesOf(operator, read);
    values[`${name}Time`] = { values: interleaved(slices), axis: inTime };
    values[`${name}Susceptibility`] = { values: integral, axis: channels.axis };
  }
  return values;
}
