import { distance } from "fastest-levenshtein";

/** `target_error`, `TargetError` and `target-error` all fold to one spelling. */
export function fold(name: string): string {
  return name.toLowerCase().replace(/[\s_-]/g, "");
}

/** The one known name that `name` spells, whatever its letter case and separators. */
export function findName(name: string, known: readonly string[]): string | undefined {
  if (known.includes(name)) return name;
  const matches = known.filter((candidate) => fold(candidate) === fold(name));
  return matches.length === 1 ? matches[0] : undefined;
}

/** What papers and other codes call some of our keys and names, folded. They are suggested, never accepted. */
const OTHER_NAMES: Record<string, string[]> = {
  size: ["l", "lx", "ly", "l1", "l2", "length"],
  spin: ["s", "locals"],
  gamma: ["h", "hx", "g"],
  tPrime: ["t'", "tp", "t2"],
  thermalization: ["warmup", "warmupsweeps", "equilibration", "burnin"],
  seconds: ["time", "walltime", "timelimit"],
  sweeps: ["escapes", "nsweeps", "nsweep"],
  particles: ["n"],
  molecules: ["n", "particles"],
  packingFraction: ["eta", "phi"],
  decay: ["alpha"],
  timeStep: ["dtau", "deltatau"],
  from: ["start", "min"],
  to: ["stop", "end", "max"],
  bss: ["dqmc", "afqmc"],
  exact: ["ed"],
  local: ["metropolis"],
  "n-fold": ["kmc", "bkl"],
  "spinless-fermions": ["tv"],
  honeycomb: ["hexagonal", "graphene"],
};

/** The known name for what is called `name` elsewhere. */
export function translateName(name: string, known: readonly string[]): string | undefined {
  const typed = fold(name);
  return known.find((candidate) => Object.hasOwn(OTHER_NAMES, candidate) && OTHER_NAMES[candidate].includes(typed));
}

/** ` Did you mean "x"?` for the nearest known name, or nothing if none is near. */
export function suggestion(name: string, known: readonly string[]): string {
  const typed = fold(name.slice(0, 100));
  const meant = translateName(typed, known);
  if (meant) return ` Did you mean "${meant}"?`;
  const score = (candidate: string): number => {
    const folded = fold(candidate);
    const related = Math.min(typed.length, folded.length) > 3 && (folded.startsWith(typed) || typed.startsWith(folded));
    const anagram = [...folded].sort().join() === [...typed].sort().join();
    // Among equal distances, prefer the name that starts with the same letter.
    return (related || anagram ? 1 : distance(typed, folded)) - (typed[0] === folded[0] ? 0.1 : 0);
  };
  const nearest = [...known].sort((first, second) => score(first) - score(second))[0];
  // Some of what was typed must survive: "h" is no misspelling of "J".
  const allowed = Math.min(Math.max(2, typed.length / 2), typed.length - 0.05);
  return nearest !== undefined && score(nearest) <= allowed ? ` Did you mean "${nearest}"?` : "";
}
