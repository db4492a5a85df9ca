import { checkTask } from "../../src/job/check.js";
import { LctChain } from "../../src/methods/lct/chain.js";
import { Engine } from "../../src/methods/lct/engine.js";
import { lctSetup } from "../../src/methods/lct/tuning.js";
import { BUILT_IN } from "../../src/run/catalogue.js";

export function setupFor(job, backend = "cpu") {
  return lctSetup(checkTask({ ...job, method: { ...job.method, type: "lct-aux" } }, BUILT_IN).problem, backend);
}

export function chainFor(setup, random) {
  const engine = new Engine(setup);
  return { engine, chain: new LctChain(setup, engine, random) };
}
