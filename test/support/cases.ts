import { methods } from "../../src/index.js";

const files = import.meta.glob("../cases/*.ts", { eager: true, import: "default" });

/** The conformance cases of a back end as [label, method, job], cut to a few sweeps. */
export function briefCases(backend, run = {}) {
  return methods.flatMap((method) =>
    (files[`../cases/${method.name}.ts`] ?? [])
      .filter(({ gpu }) => backend === "cpu" || gpu)
      .map(({ job }) => {
        const thermalization = job.run?.thermalization === 0 ? 0 : 4;
        const settings = { backend, chains: 1, sweeps: 8, thermalization, ...run };
        return [
          `${method.name}, ${job.model.type}`,
          method,
          { ...job, method: { ...job.method, type: method.name }, run: settings },
        ];
      }),
  );
}

/** The first of each method. */
export const onePerMethod = (cases) => cases.filter(([, method], index) => method !== cases[index - 1]?.[1]);
