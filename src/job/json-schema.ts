import type { z } from "zod";
import { outlineSchema, runSchema } from "../formats/job.js";
import { rangeSchema } from "../input/scan.js";
import type { Table } from "../input/table.js";
import { shapeOf } from "../input/validate.js";
import { latticeSchema } from "../lattice/build.js";
import type { Catalogue } from "./check.js";

function inner(schema: z.ZodType): Table & { properties?: Table } {
  const { $schema: _, ...shape } = shapeOf(schema);
  return shape;
}

/** A table whose other keys depend on its `type`. */
function byType(entries: { name: string; summary: string; keys: z.ZodObject }[], description: string): Table {
  const cases = entries.map(({ name, summary, keys }) => {
    // A scan may supply a key that is otherwise required.
    const { required: _, ...shape } = inner(keys);
    return {
      if: { properties: { type: { const: name } }, required: ["type"] },
      // biome-ignore lint/suspicious/noThenProperty: it is a keyword of JSON Schema
      then: { ...shape, properties: { type: { description: summary }, ...shape.properties } },
    };
  });
  return { type: "object", description, properties: { type: { enum: entries.map(({ name }) => name) } }, allOf: cases };
}

/** The JSON Schema of a job file in its standard spelling. */
export function jobSchema({ models, methods }: Catalogue): Table {
  const outline = inner(outlineSchema);
  const values = {
    anyOf: [
      { type: "array", minItems: 1 },
      inner(rangeSchema),
      { type: "object", additionalProperties: { $ref: "#/$defs/values" } },
    ],
  };
  return {
    $schema: "https://json-schema.org/draft/2020-12/schema",
    title: "Ergodic job",
    ...outline,
    required: ["model"],
    not: { required: ["beta", "temperature"] },
    properties: {
      ...outline.properties,
      model: {
        ...byType(
          models.map((model) => ({ ...model, keys: model.parameters })),
          "The Hamiltonian",
        ),
        required: ["type"],
      },
      lattice: inner(latticeSchema),
      method: byType(
        methods.map((method) => ({ ...method, keys: method.options })),
        "The method; the best for the model if left out",
      ),
      run: inner(runSchema),
      scan: {
        type: "object",
        description: 'One task for each combination, as in "model.U" = [2, 4]. Keys under `together` move in step',
        additionalProperties: { $ref: "#/$defs/values" },
      },
    },
    $defs: { values },
  };
}
