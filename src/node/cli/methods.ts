import type { z } from "zod";
import { choice } from "../../input/fields.js";
import { shapeOf, validate } from "../../input/validate.js";
import { BUILT_IN } from "../../job/catalogue.js";
import type { Method } from "../../methods/method.js";
import { toJson } from "../../report/json.js";
import { formatColumns } from "../../report/text.js";

function keyRows(schema: z.ZodObject): string[][] {
  return Object.entries(shapeOf(schema).properties ?? {}).map(([key, shape]) => {
    const { default: fallback, description = "", enum: names } = shape as z.core.JSONSchema.JSONSchema;
    return [
      fallback === undefined ? key : `${key} = ${JSON.stringify(fallback)}`,
      names ? `${description} (${names.join(", ")})` : description,
    ];
  });
}

function section(title: string, rows: string[][]): string {
  return rows.length > 0 ? `\n${title}\n${formatColumns(rows, "  ")}\n` : "";
}

function describeMethod(method: Method): string {
  const observables = method.models.map((model) =>
    section(`Observables for ${model}`, Object.entries(method.observables(model))),
  );
  const references = section(
    "Cite",
    method.references.map((reference) => [reference]),
  );
  const head = `${method.name}: ${method.summary}\nBack ends: ${method.backends.join(", ")}\n`;
  return [head, section("Keys under [method]", keyRows(method.options)), ...observables, references].join("");
}

/** Lists the methods and models, or describes the one named. */
export function methods(typed: string | undefined, options: { json?: boolean }): void {
  const name =
    typed && validate(choice([...BUILT_IN.methods, ...BUILT_IN.models].map((entry) => entry.name)), typed, "methods");
  const listed = BUILT_IN.methods.filter((method) => !name || method.name === name || method.models.includes(name));
  if (options.json) {
    const entries = listed.map((method) => ({
      ...{
        name: method.name,
        summary: method.summary,
        models: method.models,
        backends: method.backends,
        references: method.references,
      },
      options: shapeOf(method.options),
      observables: Object.fromEntries(method.models.map((model) => [model, method.observables(model)])),
    }));
    process.stdout.write(toJson(entries));
    return;
  }
  const overview = section(
    "Methods",
    listed.map((method) => [
      method.name,
      method.backends.join(", "),
      `${method.summary} [${method.models.join(", ")}]`,
    ]),
  );
  const model = BUILT_IN.models.find((entry) => entry.name === name);
  if (model)
    process.stdout.write(
      `${model.name}: ${model.summary}\n${section("Keys under [model]", keyRows(model.parameters))}${overview}`,
    );
  else if (name) process.stdout.write(describeMethod(listed[0]));
  else {
    const models = section(
      "Models",
      BUILT_IN.models.map((entry) => [entry.name, entry.summary]),
    );
    process.stdout.write(
      `${overview.trimStart()}${models}\n"ergodic methods NAME" gives the keys and observables of one.\n`,
    );
  }
}
