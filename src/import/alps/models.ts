// The models of ALPS's standard library and of its classical code, with their chains of defaults.
import { InputError } from "../../errors.js";
import type { JobInput } from "../../formats/job.js";
import { validate } from "../../input/validate.js";
import { buildLattice, latticeSchema } from "../../lattice/build.js";
import { byType, tidy } from "../translation.js";
import type { TypedLattice } from "./lattices.js";
import type { Parameters } from "./parameters.js";

type Value = (type: number) => number;
export type Model = { model: JobInput["model"]; notes?: string[] };

class Couplings {
  constructor(
    readonly parameters: Parameters,
    readonly typed: TypedLattice,
  ) {}

  /** `name` and a digit, or else plain `name`, whatever the type. */
  anyType(name: string, fallback = 0): Value {
    return (type) => this.parameters.number(name + type, name) ?? fallback;
  }

  /** In the quantum models a plain name reaches bonds of type 0 only, and one with a prime those of type 1. */
  bond(name: string, fallback = 0, general = name): Value {
    return (type) => {
      const mark = ["", "'"][type];
      const keys =
        mark === undefined ? [name + type, general + type] : [name + type, name + mark, general + mark, general + type];
      return this.parameters.number(...keys) ?? (type === 0 ? fallback : 0);
    };
  }

  onBonds(value: Value): ReturnType<typeof byType> {
    return byType(this.typed.bondTypes, value);
  }

  onSites(value: Value): ReturnType<typeof byType> {
    return byType(this.typed.siteTypes, value);
  }

  /** A note for bonds that a user may have expected a plain name to reach. */
  idleBonds(...values: Value[]): string[] {
    const idle = [...new Set(Object.values(this.typed.bondTypes))].filter((type) =>
      values.every((value) => value(type) === 0),
    );
    return idle.length > 0
      ? [`Bonds of type ${idle.join(", ")} have no coupling, as in ALPS: a plain name reaches type 0 only.`]
      : [];
  }

  refuse(keys: string[], remedy: string): void {
    const given = keys.find((key) => this.parameters.text(key) !== undefined);
    if (given) throw new InputError(given, `cannot be translated. ${remedy}`);
  }
}

function spinModel(couplings: Couplings): Model {
  const { parameters } = couplings;
  const spin = couplings.onSites(couplings.anyType("local_S", 0.5));
  if (typeof spin !== "number") throw new InputError("local_S", "differs between sites, which cannot be translated.");
  const [Jz, Jxy] = [couplings.bond("Jz", 0, "J"), couplings.bond("Jxy", 0, "J")];
  const [h, D, gamma] = ["h", "D", "Gamma"].map((name) => couplings.onSites(couplings.anyType(name)));
  const biquadratic: Value = (type) => parameters.number(`K${type}`) ?? 0;
  const K = couplings.onBonds(biquadratic);
  if (K === 0 && (parameters.number("K") ?? 0) !== 0)
    throw new InputError(
      "K",
      "reaches no bond in ALPS's library of models. Write K0 for the bonds of type 0, or remove it.",
    );
  const notes = couplings.idleBonds(Jz, Jxy, biquadratic);
  if (gamma !== 0) {
    if (spin !== 0.5 || [h, D, K, couplings.onBonds(Jxy)].some((value) => value !== 0))
      throw new InputError("Gamma", "can be translated only for the Ising model of spin ½, with Jxy = h = D = 0.");
    const model = {
      type: "tfim",
      J: couplings.onBonds((type) => -Jz(type) / 4),
      gamma: couplings.onSites((type) => couplings.anyType("Gamma")(type) / 2),
    };
    return {
      model,
      notes: [
        ...notes,
        "tfim has Pauli matrices: the energy is the same, and each magnetization is twice that of ALPS.",
      ],
    };
  }
  if (K === 0)
    return { model: { type: "xxz", spin, Jxy: couplings.onBonds(Jxy), Jz: couplings.onBonds(Jz), h, D }, notes };
  if (spin !== 1 || D !== 0 || couplings.onBonds((type) => Jz(type) - Jxy(type)) !== 0)
    throw new InputError("K0", "a biquadratic term can be translated only for local_S = 1 with Jz = Jxy and D = 0.");
  return { model: { type: "bilinear-biquadratic", J: couplings.onBonds(Jz), K, h }, notes };
}

const WITHOUT_MU = "energy leaves out the term −μN, which the Energy of ALPS includes.";

function particleModel(couplings: Couplings, base: JobInput["model"], interacts = true): Model {
  const [t, V] = [couplings.bond("t", 1), couplings.bond("V")];
  const [U, mu] = ["U", "mu"].map((name) => () => couplings.onSites(couplings.anyType(name)));
  const model = { ...base, t: couplings.onBonds(t), ...(interacts && { U: U() }), V: couplings.onBonds(V), mu: mu() };
  return { model, notes: [...couplings.idleBonds(t, V), WITHOUT_MU] };
}

function bosonModel(couplings: Couplings): Model {
  const { parameters } = couplings;
  const nMax = /^inf/i.test(parameters.text("Nmax") ?? "inf") ? undefined : parameters.number("Nmax");
  if ((parameters.number("K") ?? 0) !== 0)
    throw new InputError("K", "cannot be translated. Remove it, and give model.mu a trap.");
  return particleModel(couplings, { type: "bose-hubbard", ...(nMax !== undefined && { nMax }) });
}

/** V nᵢnⱼ = V (nᵢ − ½)(nⱼ − ½) + (V/2)(nᵢ + nⱼ) − V/4, and the middle term joins μ. */
function spinlessModel(couplings: Couplings): Model {
  const { model, notes = [] } = particleModel(couplings, { type: "spinless-fermions" }, false);
  const { typed } = couplings;
  const { cell, bonds, siteCount } = buildLattice(validate(latticeSchema, typed.lattice, "lattice")).lattice;
  const mu = Array.from({ length: siteCount }, (_, site) =>
    couplings.anyType("mu")(typed.siteTypes[cell.sites[site % cell.sites.length].type] ?? 0),
  );
  const halves = cell.bonds.map(({ type }) => couplings.bond("V")(typed.bondTypes[type]) / 2);
  bonds.kind.forEach((kind, bond) => {
    for (const site of [bonds.source[bond], bonds.target[bond]]) mu[site] = tidy(mu[site] - halves[kind]);
  });
  return {
    model: { ...model, mu: new Set(mu).size === 1 ? mu[0] : { each: mu } },
    notes: [
      ...notes,
      "V n n has become V (n − ½)(n − ½) with a shift of mu. The states are the same, but energy lacks Σ (V/2)(nᵢ + nⱼ) − V/4.",
    ],
  };
}

function symmetricHubbard(couplings: Couplings): Model {
  if (couplings.onBonds(couplings.bond("V")) !== 0)
    throw new InputError("V", `cannot be translated for this MODEL. Use "fermion Hubbard".`);
  return particleModel(couplings, { type: "hubbard", form: "symmetric" });
}

function classicalModel(couplings: Couplings, type: string): Model {
  const { parameters } = couplings;
  const scaled = parameters.unread.filter(
    (key) => /^([SD]\d*|g)$/.test(key) && parameters.number(key) !== (key[0] === "D" ? 0 : 1),
  );
  couplings.refuse(scaled, "Only unit spins without anisotropy are. Rescale J and h instead.");
  if (parameters.gives("H") && !parameters.gives("h"))
    throw new InputError("H", "is both a field and a height to ALPS. Give the field as h, which may be 0.");
  if (parameters.text("CONVENTION") === "quantum")
    couplings.refuse(["CONVENTION"], "Remove it, and rescale J by −S(S + 1).");
  return { model: { type, J: couplings.onBonds(couplings.anyType("J", 1)), h: parameters.number("h") ?? 0 } };
}

const MODELS: Record<string, (couplings: Couplings) => Model> = {
  spin: spinModel,
  "boson Hubbard": bosonModel,
  "hardcore boson": (couplings) => particleModel(couplings, { type: "bose-hubbard", nMax: 1 }, false),
  "fermion Hubbard": (couplings) => particleModel(couplings, { type: "hubbard", form: "plain" }),
  "alternative fermion Hubbard": (couplings) => particleModel(couplings, { type: "hubbard", form: "plain" }),
  "Ian's fermion Hubbard": symmetricHubbard,
  "spinless fermions": spinlessModel,
  Ising: (couplings) => classicalModel(couplings, "ising"),
  XY: (couplings) => classicalModel(couplings, "xy"),
  Heisenberg: (couplings) => classicalModel(couplings, "heisenberg"),
};

export function modelOf(parameters: Parameters, typed: TypedLattice): Model {
  const couplings = new Couplings(parameters, typed);
  const name = parameters.text("MODEL") ?? "";
  if (!Object.hasOwn(MODELS, name))
    throw new InputError(
      "MODEL",
      `${name ? `"${name}" cannot be translated` : "is missing"}. These can: ${Object.keys(MODELS).join(", ")}.`,
    );
  const library = parameters.text("MODEL_LIBRARY");
  if (library !== undefined && !/(^|[/\\])models\.xml$/.test(library))
    couplings.refuse(
      ["MODEL_LIBRARY"],
      "Only the standard models are known. If yours is one of them, remove this line.",
    );
  couplings.refuse(
    ["Sz_total", "N_total", "Nup_total", "Ndown_total", "local_spin"],
    "Remove it; a job fixes particle numbers with model.particles.",
  );
  const { model, notes = [] } = MODELS[name](couplings);
  const assumption = `${library} is not read: "${name}" is taken to be ALPS's standard model. Compare the Hamiltonian that check prints.`;
  return { model, notes: library === undefined ? notes : [assumption, ...notes] };
}
