import type { SineGordonModel } from "../../../models/sine-gordon.js";
import { RecordLayout, scalarObservables, simpleAxis } from "../../../stats/observable.js";
import { once } from "../../once.js";
import { Springs, Topology } from "../factors/bonded.js";
import type { Plan, Settings } from "../system.js";
import { Reflections } from "./clusters.js";
import { Cosines, later } from "./factors.js";

export function fieldPlan(model: SineGordonModel, { structure }: Settings): Plan {
  const { size, K } = model;
  const units = size * size;
  const offsets = Array.from({ length: structure ? Math.floor(Math.log2(size)) : 0 }, (_, power) => 2 ** power);
  const names = ["orderParameter", "umklapp", "gradientAction"] as const;
  const layout = new RecordLayout<string>(names, { timeCorrelation: offsets.length });
  const topology = once(
    () =>
      new Topology(units, 2 * units, 2, (term, slot) => {
        const site = term >> 1;
        if (slot === 0) return site;
        return term & 1 ? later(site, 1, size) : (site + size) % units;
      }),
  );
  const width = Math.sqrt(Math.PI * K);
  return {
    units,
    width: 1,
    dimension: 1,
    pace: { distance: width, chainLength: units * width, trials: 2, step: 1.5 * width },
    measurements: {
      layout,
      observables: {
        ...scalarObservables(layout, names),
        ...(structure && { timeCorrelation: layout.array("timeCorrelation", simpleAxis("tau", offsets)) }),
      },
    },
    // Chains start in turn from the antiferromagnet, slightly shaken, and from a field that fills several wells.
    start: (random, chain = 0) => new Float64Array(units).map(() => (chain % 2 === 0 ? 0.01 : 1) * random.normal()),
    create(field) {
      const cosines = new Float64Array(units);
      const gradients = new Springs("gradient", topology(), field, 1 / (Math.PI * K));
      const reflections = once(() => new Reflections(model, field, cosines));
      const moved = (site: number): void => {
        cosines[site] = Math.cos(2 * field[site]);
      };
      return {
        factors: [gradients, new Cosines(model, field, cosines)],
        tidy() {
          // The action is periodic only under a shift of the whole field.
          const shift = Math.PI * Math.round(field[0] / Math.PI);
          for (let site = 0; site < units; site++) {
            field[site] -= shift;
            moved(site);
          }
        },
        moved,
        cluster: (random) => reflections().move(random),
        measure(record, { warming }) {
          let [mean, order, squares] = [0, 0, 0];
          for (let site = 0; site < units; site++) mean += field[site] / units;
          for (let site = 0; site < units; site++) {
            order += Math.cos(2 * (field[site] - mean));
            squares += cosines[site] ** 2;
          }
          record.set([order / units, (2 * squares) / units - 1, gradients.total() / units]);
          if (warming) return;
          offsets.forEach((offset, index) => {
            let sum = 0;
            for (let site = 0; site < units; site++) sum += cosines[site] * cosines[later(site, offset, size)];
            record[layout.at.timeCorrelation + index] = sum / units;
          });
        },
      };
    },
  };
}
