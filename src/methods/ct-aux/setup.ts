import type { Backend } from "../../formats/job.js";
import { AliasTable } from "../../random/alias.js";
import { type FermionLayout, fermionLayout } from "../fermions/observables.js";
import { siteFlipsFor } from "../fermions/site-flips.js";
import type { HubbardSystem } from "../fermions/system.js";
import { DEFAULT_FREQUENCIES, DEFAULT_TIMES } from "../fermions/time-options.js";
import { type VertexTable, vertexTable } from "../fermions/vertex.js";
import { type PropagatorClasses, type PropagatorTable, TICKS } from "./propagator.js";
import { constantFor, type SolverOptions } from "./settings.js";

/** Interacting sites with their bare propagator: a whole lattice, an impurity in its bath, or a DCA cluster. */
export interface Impurity {
  system: HubbardSystem;
  classes: PropagatorClasses;
  buildTable(): PropagatorTable;
  /** It is a whole lattice. */
  isolated?: boolean;
}

/** What all chains of a task share, on either back end. */
export class CtSetup {
  readonly system: HubbardSystem;
  readonly classes: PropagatorClasses;
  /** β Σ|U|, the unit of the numbers of slots. */
  readonly action: number;
  readonly kappa: number;
  readonly table: VertexTable;
  readonly sitesByStrength: AliasTable;
  readonly update: SolverOptions["update"];
  readonly tile: number;
  readonly siteFlips: number;
  /** G is measured from so many of the `times` equally spaced times, to all of them. */
  readonly origins: number;
  readonly times: number;
  readonly frequencies: number;
  readonly layout: FermionLayout;
  private built: PropagatorTable | undefined;
  private starts: CtSetup["tableStarts"] | undefined;

  constructor(
    private readonly impurity: Impurity,
    readonly beta: number,
    options: SolverOptions,
    readonly backend: Backend,
  ) {
    ({ system: this.system, classes: this.classes } = impurity);
    const { system, classes } = impurity;
    this.sitesByStrength = new AliasTable(system.interaction.map(Math.abs));
    this.action = beta * this.sitesByStrength.total;
    this.kappa = constantFor(options, this.action) / (this.action || 1);
    this.table = vertexTable(system, { scheme: "aux", kappa: this.kappa });
    this.update = options.update;
    const order = this.firstCandidateRate * this.action;
    const tile = order < 64 ? 16 : order < 256 ? 32 : order < 1400 || backend === "gpu" ? 64 : 128;
    this.tile = options.update === "rank-1" ? 4 : options.tile === "auto" ? tile : options.tile;
    this.siteFlips = this.action > 0 ? siteFlipsFor(options.siteFlips, system.model, beta) : 0;
    this.times = options.times === "auto" ? DEFAULT_TIMES : options.times;
    this.frequencies = options.frequencies === "auto" ? DEFAULT_FREQUENCIES : options.frequencies;
    this.origins = Math.min(16, this.times, Math.max(2, Math.floor(64 / system.sites)));
    while (this.times % this.origins !== 0) this.origins--;
    this.layout = fermionLayout(system, {
      greenSums: classes.count * this.times,
      scattering: 2 * classes.count * this.frequencies,
    });
  }

  get hasBath(): boolean {
    return !this.impurity.isolated;
  }

  /** Λ per unit of time and |U| before any tuning. */
  get firstCandidateRate(): number {
    return this.kappa + 0.4;
  }

  get propagator(): PropagatorTable {
    this.built ??= this.impurity.buildTable();
    return this.built;
  }

  /** For each spin, where the table holds 𝒢(x, y): at `from[x][y]` and at `to[y][x]`. */
  get tableStarts(): Record<"from" | "to", Int32Array[]>[] {
    this.starts ??= this.classes.classOf.map((classOf) => {
      const { sites } = this.system;
      const lines = (step: number, otherStep: number): Int32Array[] =>
        Array.from({ length: sites }, (_, site) =>
          new Int32Array(sites).map((_, other) => this.propagator.starts[classOf[site * step + other * otherStep]]),
        );
      return { from: lines(sites, 1), to: lines(1, sites) };
    });
    return this.starts;
  }

  /** The times of the measurements are even, and those of the vertices odd, so the two never tie. */
  probeTime(step: number): number {
    return 2 * Math.round((step * TICKS) / (2 * this.times));
  }
}
