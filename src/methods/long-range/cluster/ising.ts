import { InputError } from "../../../errors.js";
import type { ClassicalModel } from "../../../models/classical.js";
import type { RandomStream } from "../../../random/stream.js";
import { type SavedSpins, SpinChain, type Storage } from "../../classical/chain.js";
import { batchShape } from "../../classical/gpu/shape.js";
import { classicalMeasurements } from "../../classical/measurements.js";
import { layout, Totals } from "../../classical/observables.js";
import { snapshotOf } from "../../classical/spins.js";
import { SpinStarts, startOf } from "../../classical/starts.js";
import type { Problem, Sampling } from "../../method.js";
import { once } from "../../once.js";
import { type ClusterOptions, entriesOf } from "../options.js";
import { type Baseline, DirectSearch, remainingSums, SkippingSearch } from "./baselines.js";
import { EventRates, HybridRates, PoissonEvents } from "./events.js";
import { MultiCluster, SingleCluster } from "./updates.js";

/** An event costs about as much as a direct test. */
const HYBRID_THRESHOLD = 1;
/** A GPU thread sends all events of a site, and its loops must stay short. */
const MOST_GPU_EVENTS = 600;

export function isingClusters(problem: Problem<ClassicalModel, ClusterOptions>): Sampling {
  const { model, beta, options } = problem;
  const sites = model.lattice.siteCount;
  const table = once(() => model.J.table());
  const threshold = options.hybrid === "auto" ? HYBRID_THRESHOLD : options.hybrid || Infinity;
  const rates = once(() => new HybridRates(table(), beta, threshold));
  const remaining = once(() => remainingSums(table()));
  const chances = once(() => table().map((J) => -Math.expm1(-2 * beta * J)));
  const baselineFor = (random: RandomStream): Baseline | undefined => {
    if (options.search === "luijten-bloete") return new SkippingSearch(table(), remaining(), beta, random);
    return options.search === "direct" ? new DirectSearch(chances(), random) : undefined;
  };
  const starts = new SpinStarts(model, beta);
  const start = (random: RandomStream, index: number): Uint8Array =>
    starts.spins(startOf(options.start, index), random) as Uint8Array;
  const storage: Storage<Uint8Array> = {
    measure(spins, { sums }) {
      let down = 0;
      for (let site = 0; site < spins.length; site++) down += spins[site];
      sums[0] = sites - 2 * down;
    },
    snapshot: (spins) => snapshotOf(model, spins),
  };
  const measurements = classicalMeasurements(model, beta, false);
  measurements.observables.clusterSize = { value: (mean) => sites * mean[layout.at.improvedSquare] };
  return {
    measurements,
    createChain(random, previous, index = 0) {
      const [events, baseline] = [new PoissonEvents(rates(), random), baselineFor(random)];
      const update =
        options.update === "single"
          ? new SingleCluster(events, baseline ?? events, sites, random)
          : new MultiCluster(events, baseline, random);
      const spins = (previous as SavedSpins | undefined)?.spins.slice() ?? start(random, index);
      return new SpinChain(spins, update, storage, new Totals(model), beta);
    },
    batchShape(gpu) {
      // A column of the alias table has three words, and padding may double the columns.
      const shape = batchShape(gpu, model, sites, 6 * entriesOf(model.J, model.lattice), false);
      if (
        table()
          .rowTotals()
          .some((total) => beta * total > MOST_GPU_EVENTS)
      )
        throw new InputError(
          "beta",
          'is so large that a site sends too many events for the GPU. Set run.backend = "cpu".',
        );
      return shape;
    },
    kernelCheck: async () => (await import("../../classical/gpu/check.js")).longRangeCheck(problem),
    createBatch: async (gpu, keys, previous, firstIndex = 0) =>
      (await import("./gpu.js")).clusterBatch(gpu, model, new EventRates(table(), beta), start, {
        keys,
        previous,
        firstIndex,
      }),
  };
}
