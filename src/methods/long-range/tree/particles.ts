// Single-particle moves of the Lennard-Jones fluid, and its measurement in linear time.
import type { SphereModel } from "../../../models/spheres.js";
import { CellList } from "../../../particles/cell-list.js";
import type { RandomStream } from "../../../random/stream.js";
import { type Measurements, RecordLayout } from "../../../stats/observable.js";
import type { Snapshot } from "../../snapshot.js";
import { type Dynamics, drawThreshold, type Motion, type Tally } from "../motion.js";
import type { LennardJones, ParticleJudge } from "./particle-tree.js";

/** Pairs within this distance are summed, and the weak ones beyond are sampled. */
const NEAR = 4;
/** Up to so many particles, all pairs are summed. */
const FEW = 64;

const layout = new RecordLayout(["energy", "energySquared", "virial"] as const);
const { at } = layout;

export function particleMeasurements({ particles, box }: SphereModel, beta: number): Measurements {
  const density = particles / box.volume;
  // What one close pair adds.
  const grains: Record<string, number> = {
    energy: 1 / (beta * particles),
    specificHeat: 1 / particles,
    pressure: 12 / (box.dimension * box.volume),
  };
  return {
    layout,
    grain: (name) => (particles > 1 ? (grains[name] ?? 0) : 0),
    observables: {
      energy: layout.scalar("energy"),
      specificHeat: { value: (mean) => beta * beta * particles * (mean[at.energySquared] - mean[at.energy] ** 2) },
      pressure: { value: (mean) => density * (1 + (beta * mean[at.virial]) / box.dimension) },
    },
    watched: ["energy"],
  };
}

export interface ParticleRules {
  model: SphereModel;
  potential: LennardJones;
  dynamics: Dynamics;
  /** The radius of a local move, and the share of moves that go anywhere instead. */
  step: number;
  jumps: number;
}

export class ParticleMoves implements Motion {
  private readonly point = new Float64Array(3);

  constructor(
    private readonly rules: ParticleRules,
    private readonly judge: ParticleJudge,
    private readonly random: RandomStream,
  ) {}

  start(chain?: number): Float64Array {
    const { model } = this.rules;
    return model.start(this.random, chain).map((coordinate, index) => model.box.wrap(coordinate, index % 3));
  }

  sweep(positions: Float64Array, beta: number, tally: Tally): void {
    const { judge, random, point } = this;
    const { model, dynamics } = this.rules;
    judge.begin(positions);
    for (let attempt = 0; attempt < model.particles; attempt++) {
      const particle = random.below(model.particles);
      this.propose(positions, particle);
      if (judge.accepts(particle, point, drawThreshold(dynamics, random) / beta)) {
        positions.set(point, 3 * particle);
        tally.accepted++;
      }
      judge.settle?.(particle);
    }
    tally.attempts += model.particles;
    tally.looks += judge.looks;
  }

  /** The product of two independent estimates of the energy has no bias as an estimate of its square. */
  measure(positions: Float64Array, record: Float64Array): number {
    const { model, potential } = this.rules;
    const { particles, box } = model;
    const reach = model.potential.cutoff < Infinity ? model.potential.cutoff : particles <= FEW ? Infinity : NEAR;
    let [energy, virial] = [0, 0];
    new CellList(box, positions, reach).forEachPair(reach, (_first, _second, squared) => {
      energy += potential.energy(squared);
      virial += potential.virial(squared);
    });
    const estimates = [energy, energy];
    for (let sample = 0; sample < 2 * particles && reach < model.potential.cutoff; sample++) {
      const squared = box.distanceSquared(positions, sample >> 1, this.random.below(particles));
      if (squared < reach * reach) continue;
      estimates[sample & 1] += (particles / 2) * potential.energy(squared);
      virial += (particles / 4) * potential.virial(squared);
    }
    record[at.energy] = (estimates[0] + estimates[1]) / (2 * particles);
    record[at.energySquared] = (estimates[0] * estimates[1]) / particles ** 2;
    record[at.virial] = virial / particles;
    return particles * record[at.energy];
  }

  snapshot(positions: Float64Array): Snapshot {
    const [width, height, depth] = this.rules.model.box.sides;
    const drawn = { box: [width, height] as [number, number], radius: 0.5, particles: Float32Array.from(positions) };
    return { kind: "particles", label: "Depth", scale: "amount", range: [0, depth], ...drawn };
  }

  private propose(positions: Float64Array, particle: number): void {
    const { point, random } = this;
    const { model, step, jumps } = this.rules;
    const { box } = model;
    if (random.uniform32() < jumps) {
      for (let axis = 0; axis < box.dimension; axis++) point[axis] = box.sides[axis] * random.uniform();
      return;
    }
    for (let squared = 2; squared > 1; ) {
      squared = 0;
      for (let axis = 0; axis < box.dimension; axis++) {
        const shift = 2 * random.uniform32() - 1;
        point[axis] = box.wrap(positions[3 * particle + axis] + step * shift, axis);
        squared += shift * shift;
      }
    }
  }
}
