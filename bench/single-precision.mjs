// The errors of G in a GPU sweep, against f64 on the same vertices.

import { BatchedAlgebra } from "../dist/src/gpu/algebra.js";
import { BUILT_IN } from "../dist/src/job/catalogue.js";
import { checkTask } from "../dist/src/job/check.js";
import { LctChain } from "../dist/src/methods/lct/chain.js";
import { Engine } from "../dist/src/methods/lct/engine.js";
import { LctBatch } from "../dist/src/methods/lct/gpu/batch.js";
import { lctSetup } from "../dist/src/methods/lct/setup.js";
import { regridded } from "../dist/src/methods/lct/slots.js";
import { RandomStream, streamKey } from "../dist/src/random/stream.js";

const FEWEST_BOUNDARIES = 32;
const key = streamKey({ seed: 1, task: 0, chain: 0 });

/** One sweep of the batch, with its slots before and after, and G at each boundary as updated and as rebuilt. */
async function watchedSweep(batch) {
  const { algebra, pencils } = batch;
  const { rebuild } = pencils;
  const { collect } = batch;
  const copyOfGreen = () => {
    const { count, rows, columns } = pencils.green.place;
    const copy = algebra.matrices(count, rows, columns);
    algebra.copy(copy, pencils.green);
    return copy;
  };
  const watched = { before: (await batch.save()).chains[0], greens: [] };
  pencils.rebuild = (left) => {
    const updated = copyOfGreen();
    rebuild.call(pencils, left);
    watched.greens.push({ updated, rebuilt: copyOfGreen() });
  };
  batch.collect = async (...input) => {
    [watched.after] = await batch.lists.download();
    return collect.apply(batch, input);
  };
  await batch.advance(1, false, () => {});
  Object.assign(pencils, { rebuild });
  Object.assign(batch, { collect });
  return watched;
}

/** For each boundary after the first, the largest error of an entry of G in the eigenbasis. */
async function errorsOf({ before, after, greens }, batch, chain, { system, beta }) {
  const { algebra } = batch;
  const { engine, cursor } = chain;
  const { sites, basis } = system;
  const { intervals } = batch.tuning;
  const decay = basis.energies.map((energy) => Math.exp((-beta * energy) / intervals));
  cursor.place(regridded(before, intervals), intervals);
  cursor.turn();
  cursor.behind = regridded(after, intervals);
  const errors = [];
  for (let interval = 0; interval < intervals; interval++) {
    cursor.advance();
    cursor.rebuild();
    const copies = greens[interval + 1];
    const [updated, rebuilt] = [await algebra.read(copies.updated), await algebra.read(copies.rebuilt)];
    const error = { updated: 0, rebuilt: 0 };
    cursor.greens.forEach((green, spin) => {
      engine.workspace.read(green).forEach((exact, entry) => {
        const at = spin * sites ** 2 + entry;
        const carried = (decay[Math.floor(entry / sites)] * updated[at]) / decay[entry % sites];
        error.updated = Math.max(error.updated, Math.abs(carried - exact));
        error.rebuilt = Math.max(error.rebuilt, Math.abs(rebuilt[at] - exact));
      });
    });
    errors.push(error);
  }
  algebra.free(...greens.flatMap(({ updated, rebuilt }) => [updated.buffer, rebuilt.buffer]));
  return errors;
}

/**
 * A chain warms up in f64, goes to the GPU and tunes its intervals there. `drift` is the geometric mean over boundaries of
 * the error of G just before a rebuild, `worst` the largest such error, and `rebuilt` that mean just after.
 */
export async function singlePrecisionErrors(gpu, job, warmUp) {
  const { problem: checked, method } = checkTask({ ...job, method: { type: "lct-aux", ...job.method } }, BUILT_IN);
  const scheme = method.name.replace("lct-", "");
  const beta = checked.beta < Infinity ? checked.beta : 3 * checked.options.projection;
  const problem = { ...checked, beta, options: { ...checked.options, siteFlips: 0, bridge: 0 } };
  const single = { ...lctSetup(scheme, problem, "gpu"), globalMoves: 0 };
  const double = lctSetup(
    scheme,
    { ...problem, options: { ...problem.options, kappa: single.decoupling.kappa } },
    "cpu",
  );
  const chain = new LctChain(double, new Engine(double), new RandomStream(key));
  for (let sweep = 0; sweep < warmUp; sweep++) chain.sweep(new Float64Array(double.layout.length), true);

  const batch = new LctBatch(single, new BatchedAlgebra(gpu), [key]);
  try {
    batch.install([regridded(chain.cursor.vertices, batch.tuning.intervals)]);
    do await batch.advance(1, true, () => {});
    while (!batch.settled());
    const errors = [];
    while (errors.length < FEWEST_BOUNDARIES)
      errors.push(...(await errorsOf(await watchedSweep(batch), batch, chain, single)));
    const typical = (name) => Math.exp(errors.reduce((sum, error) => sum + Math.log(error[name]), 0) / errors.length);
    return {
      drift: typical("updated"),
      rebuilt: typical("rebuilt"),
      worst: Math.max(...errors.map(({ updated }) => updated)),
      diagnostics: batch.diagnostics(),
      firstInterval: beta / single.intervals.first,
    };
  } finally {
    batch.dispose();
  }
}
