import { z } from "zod";
import { automatic, choice, count, flag, nonNegative, positive } from "../input/fields.js";
import { LIMITS } from "../input/limits.js";
import type { Table } from "../input/table.js";
import type { LatticeSpec } from "../lattice/build.js";

export const runSchema = z.strictObject({
  backend: choice(["auto", "cpu", "gpu"])
    .default("auto")
    .describe("Where to sample; auto takes a hardware GPU where that pays"),
  seed: count(0).default(1).describe("Names the random streams"),
  seconds: positive.optional().describe("Wall time for each task, warm-up included"),
  sweeps: count(1).optional().describe("Measured sweeps for each chain"),
  targetError: z
    .union([positive, z.record(z.string(), positive)], {
      error: "must be a number above 0, or a table of them by observable",
    })
    .optional()
    .describe("Error at which to stop: of the method's first observable, or a table by observable"),
  chains: count(1, LIMITS.chains).optional().describe("Independent Markov chains"),
  batch: count(1, LIMITS.chains)
    .optional()
    .describe("Chains that advance together on a GPU; as many as fit if left out"),
  threads: count(1, LIMITS.threads).optional().describe("CPU threads; all cores if left out"),
  thermalization: automatic(count(0), "a whole number of sweeps").describe("Warm-up sweeps for each chain"),
  tempering: z
    .union([flag, count(1)], { error: "must be true, or the number of sweeps between swaps" })
    .optional()
    .describe("Swap configurations between the scanned temperatures: true, or the sweeps between swaps"),
  checkpointSeconds: positive.default(60).describe("Time between checkpoints"),
});

/** Checked by a schema of its own, once its `type` is known. */
const section = z.unknown().optional();

export const outlineSchema = z.strictObject({
  $schema: z.string().optional().describe("For editors: where the JSON Schema is"),
  beta: z
    .union([positive, z.literal("inf")], { error: 'must be a number above 0, or "inf" for the ground state' })
    .optional()
    .describe('Inverse temperature; "inf" asks for the ground state'),
  temperature: nonNegative.optional().describe("1/beta, instead of beta"),
  model: section,
  lattice: section,
  method: section,
  run: section,
  scan: section,
});

export type RunSettings = z.output<typeof runSchema>;
export type Backend = "cpu" | "gpu";

/** The job of one task, checked and with its defaults. */
export interface Job {
  beta?: number | "inf";
  temperature?: number;
  model: { type: string } & Table;
  lattice?: LatticeSpec;
  method: { type: string } & Table;
  run: RunSettings;
}

/** A job as a program writes it: the shape of the job file. */
export interface JobInput {
  beta?: number | "inf" | (string & {});
  temperature?: number;
  model: { type: string } & Table;
  lattice?: Omit<LatticeSpec, "type" | "boundary"> & { type: string; boundary?: string | string[] };
  method?: { type?: string } & Table;
  run?: Partial<Omit<RunSettings, "backend">> & { backend?: RunSettings["backend"] | (string & {}) };
  scan?: Table;
}
