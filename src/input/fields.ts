// Building blocks of the schemas. Their messages read well after "key: ".
import { z } from "zod";

export const real: z.ZodNumber = z.number({ error: "must be a finite number" });
export const positive: z.ZodNumber = z.number({ error: "must be a number above 0" }).positive();
export const nonNegative: z.ZodNumber = z.number({ error: "must be a number, 0 or more" }).min(0);
export const integer: z.ZodInt = z.int({ error: "must be a whole number" });
export const flag: z.ZodBoolean = z.boolean({ error: "must be true or false" });

export function count(least: number, most?: number): z.ZodInt {
  const range = most === undefined ? `, ${least} or more` : ` from ${least} to ${most}`;
  const field = z.int({ error: `must be a whole number${range}` }).min(least);
  return most === undefined ? field : field.max(most);
}

export function choice<const Names extends readonly string[]>(
  names: Names,
): z.ZodEnum<{ [Name in Names[number]]: Name }> {
  return z.enum(names, { error: `must be one of ${names.map((name) => `"${name}"`).join(", ")}` });
}

/** A setting that is chosen for the user unless it is given. */
export function automatic<Value>(field: z.ZodType<Value>, what: string): z.ZodType<Value | "auto"> {
  return z.union([field, z.literal("auto")], { error: `must be ${what}, or "auto"` }).default("auto");
}

/** A file that a job names as `{ file = "name" }`. The command line adds its `text`, so nothing later needs a file system. */
export const fileField: z.ZodType<{ file?: string; text: string }> = z
  .strictObject(
    { file: z.string().optional(), text: z.string().optional() },
    { error: 'must be written { file = "name" }' },
  )
  .refine(({ text }) => text !== undefined, {
    error: "files are read by the command line only. Give the content as { text = ... }.",
  }) as z.ZodType<{ file?: string; text: string }>;
