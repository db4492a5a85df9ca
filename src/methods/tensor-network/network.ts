// The Ising torus as a contraction tree (S. Todo, arXiv:2412.02974). Each node of a square lattice is split into two pieces,
// and the four pieces round every other plaquette form a node of the next lattice, turned by 45°.
import type { ClassicalModel } from "../../models/classical.js";
import { close, type Half, join, type Piece, project } from "./pieces.js";
import { Projectors } from "./projectors.js";
import { siteHalf } from "./sites.js";

/** A piece of the tree: half of a lattice site, or two pieces of the level below behind a projector. */
export interface Branch {
  parent: number;
  children?: [number, number];
  isFar: boolean;
  /** The projector's place among `bonds`; or, for half of a site, the direction of its first leg. */
  index: number;
}

/** The tree and its frozen projector bases, which all chains share. Children come before their parents. */
export class Network {
  readonly branches: Branch[] = [];
  /** Each truncated bond, with the two branches that it ends. Bonds alike by translation share their bases, but never their subsets. */
  readonly bonds: { projectors: Projectors; ends: [number, number] }[] = [];
  /** The four pieces of the last plaquette. */
  private readonly top: number[];
  private readonly leaves: Piece[];

  constructor(model: ClassicalModel, beta: number, dimension: number) {
    const period = 2 * (model.lattice.supercell.size?.[0] ?? 0);
    this.leaves = [0, 1, 2, 3].map((direction) => siteHalf(model, beta, direction));
    // Coordinates are doubled, so that the middles of plaquettes are whole numbers.
    let [origin, a, b] = [
      [0, 0],
      [2, 0],
      [0, 2],
    ];
    const placeOf = (i: number, j: number): string =>
      origin.map((start, axis) => (((start + i * a[axis] + j * b[axis]) % period) + period) % period).join();
    /** The branches round each node, and plain truncation's pieces there, by direction. */
    let nodes: Map<string, number[]> | undefined;
    let plain: Piece[] = [];
    for (let count = model.lattice.siteCount; count > 1; count /= 2) {
      const halves = plain.map((piece, direction) => join(piece, plain[(direction + 1) % 4], direction > 1));
      const bases = nodes && [0, 1].map((parity) => new Projectors(halves[parity], halves[parity + 2], dimension));
      plain = [2, 3, 0, 1].map((direction) =>
        bases ? project(halves[direction], bases[direction % 2].vectors(direction > 1)) : this.leaf(direction, false),
      );
      const plaquettes = new Map<string, number[]>();
      const seen = new Set<string>();
      for (let cell = 0; cell < period * period; cell++) {
        const [i, j] = [cell % period, Math.floor(cell / period)];
        if (seen.has(placeOf(i, j))) continue;
        seen.add(placeOf(i, j));
        const parity = (i + j) % 2;
        const around = nodes?.get(placeOf(i, j));
        for (const direction of [parity, parity + 2]) {
          const centre = placeOf(i + (direction % 3 === 0 ? 0.5 : -0.5), j + (direction < 2 ? 0.5 : -0.5));
          const children = around && ([around[direction], around[(direction + 1) % 4]] as [number, number]);
          for (const child of children ?? []) this.branches[child].parent = this.branches.length;
          plaquettes.set(
            centre,
            Object.assign(plaquettes.get(centre) ?? [], { [(direction + 2) % 4]: this.branches.length }),
          );
          this.branches.push({
            parent: -1,
            children,
            isFar: direction > 1,
            index: bases ? this.bonds.length : direction,
          });
        }
        if (bases)
          this.bonds.push({ projectors: bases[parity], ends: [this.branches.length - 2, this.branches.length - 1] });
      }
      nodes = plaquettes;
      [origin, a, b] = [
        origin.map((start, axis) => start + (a[axis] + b[axis]) / 2),
        a.map((step, axis) => step + b[axis]),
        b.map((step, axis) => step - a[axis]),
      ];
    }
    [this.top] = nodes?.values() ?? [];
  }

  /** A branch's piece from those of its children. Without `subsets` it is that of plain truncation. */
  pieceOf(branch: number, pieces: Piece[], subsets: number[][] | undefined, withDerivatives: boolean): Piece {
    const { children, isFar, index } = this.branches[branch];
    if (!children) return this.leaf(index, withDerivatives);
    return project(
      join(pieces[children[0]], pieces[children[1]], isFar),
      this.bonds[index].projectors.vectors(isFar, subsets?.[index]),
    );
  }

  allPieces(subsets: number[][] | undefined, withDerivatives: boolean): Piece[] {
    const pieces: Piece[] = [];
    for (let branch = 0; branch < this.branches.length; branch++)
      pieces.push(this.pieceOf(branch, pieces, subsets, withDerivatives));
    return pieces;
  }

  /** The whole contraction g, whose mean over the subsets is Z up to a constant. */
  value(pieces: Piece[]): ReturnType<typeof close> {
    const half = (first: number): Half => join(pieces[this.top[first]], pieces[this.top[first + 1]], first > 0);
    return close(half(0), half(2));
  }

  private leaf(direction: number, withDerivatives: boolean): Piece {
    return withDerivatives
      ? this.leaves[direction]
      : { ...this.leaves[direction], parts: this.leaves[direction].parts.slice(0, 1) };
  }
}
