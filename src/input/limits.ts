/** Bounds on input, far above real use, so that a slip is refused at once rather than after minutes. */
export const LIMITS = {
  fileBytes: 32 * 2 ** 20,
  nesting: 16,
  dimension: 8,
  sites: 2 ** 28,
  graphSites: 2 ** 22,
  tasks: 10_000,
  chains: 65_536,
  threads: 1024,
} as const;
