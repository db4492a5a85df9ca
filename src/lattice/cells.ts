export interface CellSite {
  type: string;
  /** Cartesian. It may have more components than the lattice has axes, as on a ladder. */
  position: number[];
}

/** Joins site `from` of a cell to site `to` of the cell `offset` further on. */
export interface CellBond {
  from: number;
  to: number;
  offset: number[];
  type: string;
}

/** A one-particle Hamiltonian on a cell: t of each bond, and the energy of each site. */
export interface CellHoppings {
  amplitudes: number[];
  energies: number[];
}

/** A free graph is a cell with no basis vectors. */
export interface UnitCell {
  /** Primitive vectors, one a row. */
  basis: number[][];
  sites: CellSite[];
  bonds: CellBond[];
  /** Two layers along the last Cartesian axis, which adds the momenta 0 and π across them. */
  layered?: boolean;
  /** For a cell that was read from a file of hoppings. */
  hoppings?: CellHoppings;
}

const HALF_ROOT_3 = Math.sqrt(3) / 2;
const AXIS_NAMES = ["x", "y", "z", "w"];

export function axisName(axis: number): string {
  return AXIS_NAMES[axis] ?? `x${axis + 1}`;
}

export function identity(dimension: number): number[][] {
  return Array.from({ length: dimension }, (_, row) =>
    Array.from({ length: dimension }, (_, column) => Number(row === column)),
  );
}

function bond(from: number, to: number, offset: number[], type: string): CellBond {
  return { from, to, offset, type };
}

function sites(...positions: number[][]): CellSite[] {
  return positions.map((position, index) => ({ type: "ABC"[index], position }));
}

function hypercubic(dimension: number): UnitCell {
  const basis = identity(dimension);
  return {
    basis,
    sites: sites(new Array(dimension).fill(0)),
    bonds: basis.map((offset, axis) => bond(0, 0, offset, axisName(axis))),
  };
}

function doubleLayer(dimension: number, within: string): UnitCell {
  const basis = identity(dimension);
  const origin: number[] = new Array(dimension).fill(0);
  const inLayers = basis.flatMap((offset) => [bond(0, 0, offset, within), bond(1, 1, offset, within)]);
  return {
    basis,
    sites: sites([...origin, 0], [...origin, 1]),
    bonds: [...inLayers, bond(0, 1, origin, "rung")],
    layered: true,
  };
}

/** Nearest neighbours are a distance 1 apart in all of them. Only `hypercubic` uses the dimension. */
export const NAMED_CELLS = {
  chain: () => hypercubic(1),
  ladder: () => doubleLayer(1, "leg"),
  square: () => hypercubic(2),
  triangular: () => ({
    basis: [
      [1, 0],
      [-0.5, HALF_ROOT_3],
    ],
    sites: sites([0, 0]),
    bonds: [bond(0, 0, [1, 0], "x"), bond(0, 0, [0, 1], "y"), bond(0, 0, [1, 1], "diagonal")],
  }),
  honeycomb: () => ({
    basis: [
      [2 * HALF_ROOT_3, 0],
      [HALF_ROOT_3, 1.5],
    ],
    sites: sites([0, 0], [HALF_ROOT_3, 0.5]),
    bonds: [bond(0, 1, [0, 0], "x"), bond(1, 0, [1, 0], "y"), bond(1, 0, [0, 1], "z")],
  }),
  kagome: () => ({
    basis: [
      [2, 0],
      [1, 2 * HALF_ROOT_3],
    ],
    sites: sites([0, 0], [1, 0], [0.5, HALF_ROOT_3]),
    bonds: [
      bond(0, 1, [0, 0], "up"),
      bond(0, 2, [0, 0], "up"),
      bond(1, 2, [0, 0], "up"),
      bond(1, 0, [1, 0], "down"),
      bond(2, 0, [0, 1], "down"),
      bond(1, 2, [1, -1], "down"),
    ],
  }),
  bilayer: () => doubleLayer(2, "plane"),
  cubic: () => hypercubic(3),
  hypercubic,
} satisfies Record<string, (dimension: number) => UnitCell>;

/** Cartesian vector from site `from` to site `to` of the cell `offset` further on. */
export function bondVector(cell: UnitCell, { from, to, offset }: Omit<CellBond, "type">): number[] {
  return cell.sites[to].position.map((end, axis) =>
    offset.reduce(
      (sum, steps, row) => sum + steps * (cell.basis[row][axis] ?? 0),
      end - cell.sites[from].position[axis],
    ),
  );
}

function reversed({ from, to, offset, type }: CellBond): CellBond {
  return bond(
    to,
    from,
    offset.map((steps) => -steps),
    type,
  );
}

function signature({ from, to, offset }: CellBond): string {
  return `${from} ${to} ${offset}`;
}

/** The closest pairs of the infinite lattice that no bond joins. In a bilayer, those within a layer. */
export function secondNeighbourBonds(cell: UnitCell): CellBond[] {
  const dimension = cell.basis.length;
  const taken = new Set(cell.bonds.flatMap((each) => [signature(each), signature(reversed(each))]));
  const width = dimension > 4 ? 3 : 5;
  const found: { pair: CellBond; length: number }[] = [];
  for (let code = width ** dimension - 1; code >= 0; code--) {
    const offset = cell.basis.map((_, axis) => (Math.floor(code / width ** axis) % width) - (width - 1) / 2);
    for (let from = 0; from < cell.sites.length; from++) {
      for (let to = 0; to < cell.sites.length; to++) {
        const pair = bond(from, to, offset, "second");
        const length = Math.hypot(...bondVector(cell, pair));
        if (length < 1e-9 || taken.has(signature(pair)) || (cell.layered && dimension > 1 && from !== to)) continue;
        taken.add(signature(reversed(pair)));
        found.push({ pair, length });
      }
    }
  }
  const shortest = found.reduce((least, { length }) => Math.min(least, length), Infinity);
  // The tolerance allows for positions typed with four digits.
  return found.filter(({ length }) => length < shortest * 1.001).map(({ pair }) => pair);
}
