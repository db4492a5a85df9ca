/** The code whose input this text seems to be. A job's own keys can match too, so this cannot tell a job from the others. */
export function recognise(text: string): "alps" | "dsqss" | "worm" | undefined {
  if (/^\s*\[\s*(hamiltonian|parameter)\s*\]/im.test(text)) return "dsqss";
  if (/\b(LATTICE|GRAPH)\s*=/.test(text)) return "alps";
  if (/^\s*(L[xyz]|pbc[xyz]|t_hop|U_on|Jzz|Jpm|nmax|runtimelimit)\s*=/m.test(text)) return "worm";
  return /\bMODEL\s*=/.test(text) ? "alps" : undefined;
}
