// Hard and soft round particles.
import type { SphereModel } from "../../../models/spheres.js";
import { ballVolume } from "../../../particles/box.js";
import { CellList } from "../../../particles/cell-list.js";
import { forSome, Shells } from "../../../particles/radial.js";
import { pushApart } from "../../../particles/starts.js";
import { hexaticOrder } from "../../../particles/voronoi.js";
import { type Measurements, RecordLayout, scalarObservables } from "../../../stats/observable.js";
import { once } from "../../once.js";
import type { Snapshot } from "../../snapshot.js";
import { Pairs, Walls } from "../factors/pairs.js";
import { HARD_CORE, LennardJones, PowerLaw, type Profile } from "../factors/profiles.js";
import { foldMolecules, type Plan, type Settings, type Sweep, type System } from "../system.js";
import { Expansions } from "./expansions.js";
import { countTurn, symmetricStress, TURN_MEMORY, TURNS_AT, turnsEvidence } from "./orientation.js";
import { contactExcess, LOOK_AHEAD, meanDiagonal, pressureTensor } from "./pressure.js";

/** g(r) is taken around at most so many particles in a sweep. */
const MOST_CENTRES = 64;

function profilesOf({ potential }: SphereModel, { beta, split }: Settings): Record<string, Profile> {
  if (potential.kind === "hard") return { contact: HARD_CORE };
  const { epsilon, cutoff } = potential;
  if (potential.kind === "power") return { pair: new PowerLaw(beta * epsilon, potential.exponent, cutoff) };
  if (!split) return { pair: new LennardJones(beta * epsilon, 1, cutoff) };
  return {
    repulsion: new PowerLaw(4 * beta * epsilon, 12, cutoff),
    attraction: new PowerLaw(-4 * beta * epsilon, 6, cutoff),
  };
}

/** What one collision or one close pair adds. `distance` is that of a particle in a sweep. */
function grainOf(
  model: SphereModel,
  { straight, beta }: Settings,
  shells: Shells,
  distance: number,
): Measurements["grain"] {
  const { box, particles, potential } = model;
  const hard = potential.kind === "hard";
  const contact = particles > 1 ? (hard ? 2 / LOOK_AHEAD : 12) / (box.dimension * box.volume) : 0;
  const lift = particles > 1 ? 2 / (distance * box.volume) : 0;
  const grains: Record<string, number | Float64Array> = {
    pressure: straight ? lift : contact,
    virialPressure: contact,
    stress: new Float64Array(box.dimension ** 2).map((_, entry) => (entry % (box.dimension + 1) === 0 ? lift : 0)),
    ...(particles > 1 && {
      energy: 1 / (beta * particles),
      specificHeat: 1 / particles,
      pairCorrelation: shells.grain(2 / (Math.min(particles, MOST_CENTRES) * (particles - 1)), Number(hard)),
    }),
  };
  return (name) => grains[name] ?? 0;
}

function measurementsOf(model: SphereModel, settings: Settings, shells: Shells): Measurements {
  const { box, potential, particles, walls } = model;
  const { straight, structure, beta } = settings;
  const soft = potential.kind !== "hard";
  const hexatic = structure && box.dimension === 2;
  const scalars = [
    "pressure",
    straight && (soft || structure) && "virialPressure",
    soft && "energy",
    soft && "energySquared",
    hexatic && "psi6Squared",
    hexatic && "psi6Real",
    walls.length > 0 && "centreOfMass",
  ].filter((name) => typeof name === "string");
  const hasPairs = structure && particles > 1;
  const layout = new RecordLayout<string>(scalars, {
    stress: straight ? box.dimension ** 2 : 0,
    pairCorrelation: hasPairs ? shells.count : 0,
  });
  const { at } = layout;
  const points = Array.from({ length: box.dimension ** 2 }, (_, index) => [
    Math.floor(index / box.dimension),
    index % box.dimension,
  ]);
  return {
    layout,
    // Ψ6 of a large crystal keeps its direction for longer than any run.
    watched: scalars.filter((name) => ["pressure", "energy", "psi6Squared"].includes(name)),
    observables: {
      ...scalarObservables(
        layout,
        scalars.filter((name) => name !== "energySquared"),
      ),
      ...(soft && {
        specificHeat: { value: (mean) => beta ** 2 * particles * (mean[at.energySquared] - mean[at.energy] ** 2) },
      }),
      ...(straight && { stress: layout.array("stress", { name: "component", columns: ["row", "column"], points }) }),
      ...(hasPairs && { pairCorrelation: layout.array("pairCorrelation", shells.axis) }),
    },
  };
}

function snapshotOf({ box, particles }: SphereModel, cells: CellList): Snapshot {
  const drawn = Float32Array.from(cells.positions);
  const shape = {
    kind: "particles" as const,
    box: [box.sides[0], box.sides[1]] as [number, number],
    radius: 0.5,
    particles: drawn,
  };
  if (box.dimension !== 2) return { ...shape, label: "z", scale: "amount", range: [0, box.sides[2]] };
  // Angles count from the mean direction, so that a crystal has one colour however it lies.
  const [meanReal, meanImaginary] = hexaticOrder(cells, (particle, real, imaginary) => {
    drawn[3 * particle + 2] = Math.atan2(imaginary, real);
  });
  const turn = Math.atan2(meanImaginary, meanReal);
  for (let particle = 0; particle < particles; particle++)
    drawn[3 * particle + 2] = Math.cos(drawn[3 * particle + 2] - turn);
  return { ...shape, label: "Alignment with the mean hexagon", scale: "signed", range: [-1, 1] };
}

function createSystem(
  model: SphereModel,
  settings: Settings,
  { layout }: Measurements,
  shells: Shells,
  positions: Float64Array,
): System {
  const { box, particles, potential, walls } = model;
  const { at } = layout;
  const cells = new CellList(box, positions, potential.cutoff + LOOK_AHEAD);
  const wideCells = once(() => new CellList(box, positions, shells.range));
  const voronoiCells = once(() =>
    potential.kind === "hard" ? cells : new CellList(box, positions, 1.2 * Math.sqrt(box.volume / particles)),
  );
  const pairs = Object.entries(profilesOf(model, settings)).map(([name, profile]) => new Pairs(name, profile, cells));
  const rebuilt = (list: CellList): CellList => {
    if (list !== cells) list.rebuild();
    return list;
  };

  // A quarter turn maps a square box onto itself, and Ψ6 to −Ψ6.
  const psi6Vanishes = !model.hasStoredStart && box.sides[0] === box.sides[1] && walls.length !== 1;
  const memory = new Float64Array(TURN_MEMORY + Number(settings.expansions));
  let expansions: Expansions | undefined;

  /** βP = ρ − ⟨Σ r u′(r)⟩/(D V). Records the energy on the way. */
  function virialPressure(record: Float64Array): number {
    if (potential.kind === "hard")
      return meanDiagonal(pressureTensor(contactExcess(cells, walls), particles, box, walls), box.dimension);
    let [energy, virial] = [0, 0];
    cells.forEachPair(potential.cutoff, (_, __, squared) => {
      for (const factors of pairs) {
        energy += factors.energy(squared);
        virial += squared * factors.profile.slope(squared);
      }
    });
    record[at.energy] = energy / (settings.beta * particles);
    record[at.energySquared] = record[at.energy] ** 2;
    return (particles - virial / box.dimension) / box.volume;
  }

  function measure(record: Float64Array, { lifts, warming, random }: Sweep): void {
    if (settings.straight) {
      const tensor = pressureTensor(lifts, particles, box, walls);
      record[at.pressure] = meanDiagonal(tensor, box.dimension);
      record.set(
        (model.hasStoredStart ? tensor : symmetricStress(tensor, model)).map((entry) => -entry),
        at.stress,
      );
      if ("virialPressure" in at) record[at.virialPressure] = virialPressure(record);
    } else record[at.pressure] = virialPressure(record);
    for (let particle = 0; walls.length > 0 && particle < particles; particle++)
      record[at.centreOfMass] += positions[3 * particle + walls[0]] / particles;
    if ("psi6Real" in at) {
      const [real, imaginary] = hexaticOrder(rebuilt(voronoiCells()));
      record[at.psi6Real] = psi6Vanishes ? 0 : real;
      record[at.psi6Squared] = real * real + imaginary * imaginary;
      countTurn(memory, real, imaginary, warming);
    }
    const histogram = layout.view(record, "pairCorrelation");
    if (warming || histogram.length === 0) return;
    const wide = rebuilt(wideCells());
    forSome(particles, MOST_CENTRES, random, (particle, share) => {
      for (let index = wide.around(particle) - 1; index >= 0; index--)
        shells.add(histogram, box.distanceSquared(positions, particle, wide.found[index]), share / (particles - 1));
    });
  }

  return {
    factors: walls.length > 0 ? [new Walls(box, walls, positions), ...pairs] : pairs,
    tidy() {
      foldMolecules(positions, 1, box);
      cells.rebuild();
    },
    moved: (particle) => cells.update(particle),
    measure,
    cluster(random, warming) {
      expansions ??= new Expansions(model, positions, memory.subarray(TURN_MEMORY), random);
      return expansions.run(warming);
    },
    ...(("psi6Real" in at || settings.expansions) && { memory }),
    ...("psi6Real" in at && { diagnostics: () => ({ orientationTurns: memory[TURNS_AT] }) }),
    snapshot: () => snapshotOf(model, rebuilt(voronoiCells())),
  };
}

export function spherePlan(model: SphereModel, settings: Settings): Plan {
  const { box, particles, potential, walls, start } = model;
  const { dimension } = box;
  const shells = new Shells(box, dimension === 3 ? 3 : 5, 0.05);
  const measurements = measurementsOf(model, settings, shells);
  const hard = potential.kind === "hard";
  const spacing = (box.volume / particles) ** (1 / dimension);
  const packing = (particles * ballVolume(dimension)) / box.volume;
  // In a dense fluid the events of a sweep then cost more than its measurements. A million disks need shorter sweeps.
  const distance = (hard && dimension === 2 ? Math.max(2, Math.min(12, 2e5 / particles)) : 0.5) * spacing;
  return {
    units: particles,
    width: 3,
    dimension,
    box,
    pace: {
      distance,
      turn: Math.min(distance / dimension, spacing / 4),
      chainLength: spacing * Math.max(0.5, 0.1 * Math.sqrt(particles)),
      trials: 10,
      step: packing > 0.3 ? 0.1 : 0.5,
    },
    measurements: { ...measurements, grain: grainOf(model, settings, shells, distance) },
    start,
    review: (outcome) => turnsEvidence(model, outcome),
    adopt(positions, sides, random) {
      positions.set(positions.map((coordinate, index) => (coordinate * box.sides[index % 3]) / sides[index % 3]));
      return !hard || pushApart(box, positions, 1, random, walls);
    },
    create: (positions) => createSystem(model, settings, measurements, shells, positions),
    frame: (positions) => ({
      positions,
      species: ["X"],
      sides: box.sides,
      periodic: [0, 1, 2].map((axis) => axis < dimension && !walls.includes(axis)),
      radius: 0.5,
    }),
  };
}
