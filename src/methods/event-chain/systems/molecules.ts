// The harmonic ring, the triangle, the polymer and the needles.
import type { PolymerModel, RingModel, TriangleModel } from "../../../models/molecules.js";
import type { NeedleModel } from "../../../models/needles.js";
import { Box } from "../../../particles/box.js";
import { NeedleGrid } from "../../../particles/needles.js";
import { type Observable, RecordLayout, scalarObservables, simpleAxis } from "../../../stats/observable.js";
import { once } from "../../once.js";
import { Angles, cosineBending } from "../factors/angles.js";
import { Areas, Bonds, Springs, Topology } from "../factors/bonded.js";
import { Crossings } from "../factors/crossings.js";
import { Harmonic } from "../factors/profiles.js";
import { foldMolecules, type Plan, type Settings } from "../system.js";
import { meanDiagonal, pressureTensor } from "./pressure.js";

export function ringPlan({ particles, length, stiffness, bondLength }: RingModel, { straight }: Settings): Plan {
  const names = straight ? ["energy", "pressure", "virialPressure"] : ["energy", "pressure"];
  const layout = new RecordLayout(names);
  const box = new Box([length]);
  const topology = once(() => new Topology(particles, particles, 2, (term, slot) => (term + slot) % particles));
  const width = 1 / Math.sqrt(stiffness);
  return {
    units: particles,
    width: 1,
    dimension: 1,
    pace: { distance: 2 * width, chainLength: particles * width, trials: 10, step: 2 * width },
    measurements: { layout, observables: scalarObservables(layout, names) },
    start: () => new Float64Array(particles).map((_, particle) => (particle * length) / particles),
    create(positions) {
      const springs = new Springs("bond", topology(), positions, stiffness, bondLength, length);
      return {
        factors: [springs],
        tidy() {
          const shift = positions[0] - box.wrap(positions[0], 0);
          positions.set(positions.map((x) => x - shift));
        },
        measure(record, { lifts }) {
          let virial = 0;
          for (let term = 0; term < particles; term++)
            virial += stiffness * springs.stretch(term) * (springs.stretch(term) + bondLength);
          const fromLifts = straight ? pressureTensor(lifts, particles, box) : [];
          record.set([springs.total() / particles, ...fromLifts, (particles - virial) / length]);
        },
      };
    },
    frame: (positions) => ({
      positions: new Float64Array(3 * particles).map((_, index) => (index % 3 === 0 ? positions[index / 3] : 0)),
      species: ["X"],
      sides: box.sides,
      periodic: [true],
    }),
  };
}

export function trianglePlan({ stiffness, area, tether, start }: TriangleModel): Plan {
  const layout = new RecordLayout(["area", "areaSquared", "energy"]);
  const areaVariance: Observable = { value: ([mean, squared]) => squared - mean ** 2 };
  const side = Math.sqrt(area);
  return {
    units: 3,
    width: 3,
    dimension: 2,
    pace: { distance: side / 3, chainLength: side / 2, trials: 10, step: 2 / (side * Math.sqrt(stiffness)) },
    measurements: { layout, observables: { ...scalarObservables(layout, ["area", "energy"]), areaVariance } },
    start,
    create(positions) {
      const areas = new Areas(new Topology(3, 1, 3, (_, slot) => slot), positions, new Harmonic(stiffness, area));
      const bonds = new Bonds(
        new Topology(3, 3, 2, (term, slot) => (term + slot) % 3),
        positions,
        new Harmonic(tether, 0),
      );
      return {
        factors: [areas, bonds],
        tidy: () => foldMolecules(positions, 3),
        measure: (record) =>
          record.set([Math.abs(areas.signedArea(0)), areas.signedArea(0) ** 2, areas.total() + bonds.total()]),
      };
    },
    frame: (positions) => ({ positions, species: ["X"], moleculeSize: 3 }),
  };
}

/** Tangents are correlated at every distance up to here, and beyond in steps of a quarter. */
const DENSE_DISTANCES = 8;

export function polymerPlan({ beads, kappa, stiffness, start }: PolymerModel, { structure }: Settings): Plan {
  const distances: number[] = [];
  for (let k = 1; structure && k < beads - 1; k = k < DENSE_DISTANCES ? k + 1 : Math.ceil(1.25 * k)) distances.push(k);
  const names = ["endToEndSquared", "endToEndX", "bondLength", "bondCosine", "energy"] as const;
  const layout = new RecordLayout<string>(names, { tangentCorrelation: distances.length });
  const { at } = layout;
  const topologies = once(() =>
    [2, 3].map((size) => new Topology(beads, beads + 1 - size, size, (term, slot) => term + slot)),
  );
  const width = 1 / Math.sqrt(Math.max(1, stiffness / 4, kappa));
  return {
    units: beads,
    width: 3,
    dimension: 3,
    pace: { distance: 2 * width, chainLength: (2 * beads * width) / 3, trials: 10, step: width },
    measurements: {
      layout,
      observables: {
        ...scalarObservables(layout, names),
        persistenceLength: {
          value: (mean) => -mean[at.bondLength] / Math.log(mean[at.bondCosine]),
          applies: (mean) => kappa > 0 && mean[at.bondCosine] > 0,
        },
        ...(structure && { tangentCorrelation: layout.array("tangentCorrelation", simpleAxis("bonds", distances)) }),
      },
    },
    start,
    create(positions) {
      const bonds = new Bonds(topologies()[0], positions, new Harmonic(stiffness, 1));
      const angles = new Angles(topologies()[1], positions, cosineBending(kappa));
      const tangents = new Float64Array(3 * (beads - 1));
      const correlation = (distance: number): number => {
        let sum = 0;
        for (let index = 3 * distance; index < tangents.length; index++)
          sum += tangents[index] * tangents[index - 3 * distance];
        return sum / (beads - 1 - distance);
      };
      return {
        factors: [bonds, angles],
        tidy: () => foldMolecules(positions, beads),
        measure(record, { warming }) {
          for (let bond = 0; bond < beads - 1; bond++) {
            const length = Math.sqrt(bonds.lengthSquared(bond));
            for (let index = 3 * bond; index < 3 * bond + 3; index++)
              tangents[index] = (positions[index + 3] - positions[index]) / length;
            record[at.bondLength] += length / (beads - 1);
          }
          const [x, y, z] = positions.subarray(-3);
          record[at.endToEndSquared] = x * x + y * y + z * z;
          record[at.endToEndX] = x;
          record[at.bondCosine] = correlation(1);
          record[at.energy] = (bonds.total() + kappa * (beads - 2) * (1 - record[at.bondCosine])) / beads;
          if (!warming) record.set(distances.map(correlation), at.tangentCorrelation);
        },
      };
    },
    frame: (positions) => ({ positions, species: ["X"], moleculeSize: beads, radius: 0.5 }),
  };
}

export function needlePlan({ needles, box, stiffness, start }: NeedleModel, { straight }: Settings): Plan {
  const names = ["nematicOrder", "nematicOrderSquared", "length", ...(straight ? ["pressure"] : [])];
  const layout = new RecordLayout(names);
  const units = 2 * needles;
  const distance = 0.5;
  // A thin gas may see no collision, whose lift spans about a needle.
  const grain = (name: string): number => (name === "pressure" && needles > 1 ? 2 / (distance * box.volume) : 0);
  const topology = once(() => new Topology(units, needles, 2, (term, slot) => 2 * term + slot));
  return {
    units,
    width: 3,
    dimension: 2,
    box,
    pace: { distance, chainLength: Math.max(1, 0.1 * Math.sqrt(units)), trials: 10, step: 0.1 },
    measurements: { layout, observables: scalarObservables(layout, names), grain },
    start,
    create(positions) {
      const grid = new NeedleGrid(box, positions);
      return {
        factors: [new Bonds(topology(), positions, new Harmonic(stiffness, 1)), new Crossings(box, positions, grid)],
        tidy() {
          foldMolecules(positions, 2, box);
          grid.rebuild();
        },
        moved: (point) => grid.update(point >> 1),
        measure(record, { lifts }) {
          let [cosine, sine, length] = [0, 0, 0];
          for (let at = 0; at < positions.length; at += 6) {
            const [x, y] = [positions[at + 3] - positions[at], positions[at + 4] - positions[at + 1]];
            cosine += (x * x - y * y) / (x * x + y * y);
            sine += (2 * x * y) / (x * x + y * y);
            length += Math.sqrt(x * x + y * y);
          }
          const order = Math.hypot(cosine, sine) / needles;
          record.set([order, order ** 2, length / needles]);
          if (straight) record[layout.at.pressure] = meanDiagonal(pressureTensor(lifts, units, box), 2);
        },
      };
    },
    frame: (positions) => ({ positions, species: ["X"], sides: box.sides, periodic: [true, true], moleculeSize: 2 }),
  };
}
