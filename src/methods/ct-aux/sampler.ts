import type { HubbardModel } from "../../models/hubbard.js";
import { withDensityTuning } from "../fermions/density-tuning.js";
import type { Problem, Sampler } from "../method.js";
import { andersonSampling } from "./anderson.js";
import type { CtProblem } from "./entry.js";
import { latticeSampling } from "./finite-lattice.js";

const onLattice = withDensityTuning<Problem<HubbardModel, CtProblem["options"]>>({
  prepare: ({ model, beta, options }, { backend }) => latticeSampling(model, beta, options, backend),
});

export const sampler: Sampler<CtProblem> = {
  prepare({ model, ...rest }, context) {
    if (model.type === "hubbard") return onLattice.prepare({ ...rest, model }, context);
    return andersonSampling(model, rest.beta, rest.options, context.backend);
  },
  nextStage: ({ model, ...rest }, history) =>
    (model.type === "hubbard" && onLattice.nextStage?.({ ...rest, model }, history)) || {},
  outlook: ({ model, ...rest }) => (model.type === "hubbard" ? onLattice.outlook?.({ ...rest, model }) : undefined),
  conclude: ({ model, ...rest }, history, outcome) =>
    (model.type === "hubbard" && onLattice.conclude?.({ ...rest, model }, history, outcome)) || {},
};
