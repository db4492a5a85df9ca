import { SPC_FW, WATER_SPECIES, type WaterModel } from "../../../models/water.js";
import { once } from "../../once.js";
import { Angles, harmonicBending } from "../factors/angles.js";
import { Bonds, Topology } from "../factors/bonded.js";
import { Harmonic } from "../factors/profiles.js";
import { foldMolecules, type Plan, type Settings } from "../system.js";
import { AXIS_CLASSES, fibonacciClasses } from "./bounds.js";
import { Surroundings, VetoGrid, type VetoTable } from "./cell-veto.js";
import { Coulomb, coulombBound } from "./coulomb.js";
import { Dispersion, dispersionBound } from "./dispersion.js";
import { WaterObserver, waterMeasurements } from "./observer.js";

export function waterPlan(model: WaterModel, settings: Settings): Plan {
  const { molecules, box, beta, start } = model;
  const { cellVeto, straight, directions, hydrogenMass } = settings;
  const units = 3 * molecules;
  const measurements = waterMeasurements(model, settings);
  const shared = once(() => {
    const grid = cellVeto
      ? new VetoGrid(box, molecules, straight ? AXIS_CLASSES : fibonacciClasses(directions))
      : undefined;
    return {
      grid,
      dispersionTable: grid?.tabulate(dispersionBound(model)),
      bonds: new Topology(units, 2 * molecules, 2, (term, slot) => 3 * (term >> 1) + slot * (1 + (term & 1))),
      angles: new Topology(units, molecules, 3, (term, slot) => 3 * term + [1, 0, 2][slot]),
    };
  });
  const coulombTables = new Map<number, VetoTable | undefined>();
  const coulombTable = (bond: number): VetoTable | undefined => {
    if (!coulombTables.has(bond)) coulombTables.set(bond, shared().grid?.tabulate(coulombBound(model, bond)));
    return coulombTables.get(bond);
  };
  const hydrogen = { name: "hydrogen", mass: hydrogenMass };
  return {
    units,
    width: 3,
    dimension: 3,
    box,
    kinds: [{ name: "oxygen", mass: 1 }, hydrogen, hydrogen],
    pace: { distance: 0.4, chainLength: 0.2 * molecules, trials: 1, step: 0.07 },
    measurements,
    start,
    create(positions) {
      const { grid, dispersionTable, ...topology } = shared();
      const surroundings = new Surroundings(box, positions, grid);
      const bonds = new Bonds(topology.bonds, positions, new Harmonic(beta * SPC_FW.bondStiffness, SPC_FW.bondLength));
      const angles = new Angles(
        topology.angles,
        positions,
        harmonicBending(beta * SPC_FW.angleStiffness, SPC_FW.angle),
      );
      const dispersion = new Dispersion(model, positions, surroundings, dispersionTable);
      const coulomb = new Coulomb(model, positions, surroundings, coulombTable);
      const observer = new WaterObserver(model, measurements, positions, { bonds, angles, dispersion, coulomb });
      const cover = (molecule: number): void =>
        coulomb.allowBond(
          Math.sqrt(Math.max(bonds.lengthSquared(2 * molecule), bonds.lengthSquared(2 * molecule + 1))),
        );
      return {
        factors: [bonds, angles, dispersion, coulomb],
        tidy() {
          foldMolecules(positions, 3, box);
          surroundings.rebuild();
          coulomb.resetLimit();
          for (let molecule = 0; molecule < molecules; molecule++) cover(molecule);
        },
        moved(atom) {
          if (atom % 3 === 0) surroundings.update(atom / 3);
          cover(Math.floor(atom / 3));
        },
        measure: (record, sweep) => observer.measure(record, sweep),
        memory: observer.history,
      };
    },
    frame: (positions) => ({
      positions,
      species: WATER_SPECIES,
      sides: box.sides,
      periodic: [true, true, true],
      moleculeSize: 3,
    }),
  };
}
