const files = import.meta.glob<string>("../../../examples/*.toml", { query: "?raw", import: "default", eager: true });

/** The package's examples by name, but for those that read a data file. */
export const EXAMPLES: Map<string, string> = new Map(
  Object.entries(files)
    .filter(([, text]) => !/\bfile\s*=/.test(text))
    .map(([path, text]) => [path.replace(/^.*\/|\.toml$/g, ""), text]),
);

/** The shortest example of a model. */
export function exampleOf(model: string): string | undefined {
  const jobs = [...EXAMPLES.values()].filter((text) => text.includes(`type = "${model}"`));
  return jobs.sort((first, second) => first.length - second.length)[0];
}

export const FIRST_JOB = `# A cluster small enough to compare with the exact answer.
beta = 2

[model]
type = "hubbard"
U = 4

[lattice]
type = "chain"
size = [6]

[run]
seconds = 10
`;
