// Ising spins with one J fall into a few classes, within which every flip costs the same.
import { type Adjacency, adjacency } from "../../lattice/graph.js";
import type { ClassicalModel } from "../../models/classical.js";
import { acceptance, type Rule } from "./options.js";

/** Beyond this, a search through the classes is slower than a sum tree. */
export const MOST_CLASSES = 128;

export interface SpinClass {
  degree: number;
  field: number;
  downNeighbours: number;
  down: boolean;
  /** The most sites that it can hold. */
  capacity: number;
}

/**
 * A site's class is its ground class + 2 × its down neighbours + 1 if it is down. Sites share a ground class if they
 * agree in degree, field and part.
 */
export class SpinClasses {
  readonly links: Adjacency;
  /** Each site's class when all spins are up. */
  readonly ground: Int32Array;
  readonly classes: SpinClass[] = [];
  /** The classes of part p run from `partStart[p]` to `partStart[p + 1]`. */
  readonly partStart: number[] = [0];

  /** `parts` lists the sites of each part. */
  constructor(
    readonly model: ClassicalModel,
    parts: Iterable<number>[] = [model.h.values.keys()],
  ) {
    const { lattice, h } = model;
    this.links = adjacency(lattice.siteCount, lattice.bonds);
    this.ground = new Int32Array(lattice.siteCount);
    const { start } = this.links;
    for (const sites of parts) {
      const kinds: { degree: number; field: number; first: number; capacity: number }[] = [];
      let next = this.classes.length;
      for (const site of sites) {
        const [degree, field] = [start[site + 1] - start[site], h.values[site]];
        let kind = kinds.find((known) => known.degree === degree && known.field === field);
        if (!kind) {
          kind = { degree, field, first: next, capacity: 0 };
          kinds.push(kind);
          next += 2 * (degree + 1);
        }
        kind.capacity++;
        this.ground[site] = kind.first;
      }
      for (const { degree, field, capacity } of kinds) {
        for (let index = 0; index < 2 * (degree + 1); index++)
          this.classes.push({ degree, field, capacity, downNeighbours: index >> 1, down: index % 2 === 1 });
      }
      this.partStart.push(next);
    }
  }

  /** ΔE = 2σ(J Σ σ′ + h) of a flip in each class, in the model's field or in another. */
  costs(h?: number): Float64Array {
    const J = this.model.J.uniform ?? 0;
    return Float64Array.from(
      this.classes,
      ({ degree, field, downNeighbours, down }) => (down ? -2 : 2) * (J * (degree - 2 * downNeighbours) + (h ?? field)),
    );
  }

  chances(beta: number, rule: Rule, h?: number): Float64Array {
    return this.costs(h).map((cost) => acceptance(rule, beta * cost));
  }
}

const known = new WeakMap<ClassicalModel, SpinClasses>();

/** Undefined unless the model is an Ising one with few classes. */
export function classesOf(model: ClassicalModel): SpinClasses | undefined {
  if (model.type !== "ising" || model.J.uniform === undefined || 2 * model.h.distinct.length > MOST_CLASSES)
    return undefined;
  const classes = known.get(model) ?? new SpinClasses(model);
  known.set(model, classes);
  return classes.classes.length <= MOST_CLASSES ? classes : undefined;
}
