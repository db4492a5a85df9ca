// The table of 1/rᵃ on a lattice.
import { bondVector, type UnitCell } from "../cells.js";
import type { Lattice } from "../lattice.js";
import { dot } from "../small-matrix.js";
import { ewaldSum, ringSum } from "./image-sums.js";
import { OffsetLayout } from "./offsets.js";
import { PairTable } from "./pair-table.js";
import { Torus } from "./torus.js";

export interface PowerLaw {
  decay: number;
  images: "nearest" | "all" | undefined;
}

/** Space with the given offsets, in primitive vectors, as its periods. */
export function torusOf(cell: UnitCell, offsets: number[][]): Torus {
  return new Torus(offsets.map((offset) => bondVector(cell, { from: 0, to: 0, offset })));
}

function lawOn(torus: Torus, { decay, images }: PowerLaw): (folded: number[]) => number {
  if (images !== "all") return (point) => torus.nearestSquared(point) ** (-decay / 2);
  if (torus.periods[0].length > 1) return ewaldSum(torus, decay);
  const onRing = ringSum(torus.volume, decay);
  return (point) => onRing(dot(point, point));
}

export function powerLawTable({ cell, supercell }: Lattice, powerLaw: PowerLaw): PairTable {
  const { basis, sites } = cell;
  const rows = sites.length;
  const layout = new OffsetLayout(supercell, rows);
  const { start, shape, sides } = layout;
  const torus = torusOf(
    cell,
    supercell.vectors.filter((_, axis) => supercell.periodic[axis]),
  );
  const law = lawOn(torus, powerLaw);
  const values = new Float64Array(start[rows]).fill(-1);
  const point = [...sites[0].position];
  const hasMirrors =
    rows === 1 && sides && basis.every((first) => basis.every((second) => first === second || !dot(first, second)));

  layout.forEachStep((step, offset) => {
    if (hasMirrors) {
      let mirrored = 0;
      for (let axis = offset.length - 1; axis >= 0; axis--) mirrored = mirrored * shape[axis] + Math.abs(offset[axis]);
      values[step] = values[mirrored];
    }
    for (let from = 0; from < rows; from++) {
      for (let to = 0; to < rows; to++) {
        const entry = start[from] + step * rows + to;
        if (values[entry] >= 0) continue;
        for (let axis = 0; axis < point.length; axis++) {
          point[axis] = sites[to].position[axis] - sites[from].position[axis];
          for (let row = 0; row < offset.length; row++) point[axis] += offset[row] * (basis[row][axis] ?? 0);
        }
        torus.fold(point);
        // A site is not coupled to its own images.
        values[entry] = step === 0 && from === to ? 0 : law(point);
        values[start[to] + layout.moved(0, step, -1) * rows + from] = values[entry];
      }
    }
  });
  for (let entry = 0; entry < values.length; entry++) if (values[entry] < 0) values[entry] = 0;
  return new PairTable(layout, values);
}
