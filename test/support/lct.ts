import { BUILT_IN } from "../../src/job/catalogue.js";
import { checkTask } from "../../src/job/check.js";
import { LctChain } from "../../src/methods/lct/chain.js";
import { Engine } from "../../src/methods/lct/engine.js";
import { lctSetup } from "../../src/methods/lct/setup.js";

export function setupFor(job, backend = "cpu") {
  const method = { type: "lct-aux", ...job.method };
  const { problem } = checkTask({ ...job, method, run: { backend } }, BUILT_IN);
  const beta = problem.beta < Infinity ? problem.beta : 3 * method.projection;
  return lctSetup(method.type.replace("lct-", ""), { ...problem, beta }, backend);
}

export function chainFor(setup, random, previous) {
  const engine = new Engine(setup);
  return { engine, chain: new LctChain(setup, engine, random, previous) };
}
