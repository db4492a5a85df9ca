import { z } from "zod";
import { automatic, choice, count, flag, positive, real } from "../../input/fields.js";

export const reptationOptions = z.strictObject({
  projection: automatic(positive, "a time above 0").describe(
    "Imaginary time from each end of the path to its central stretch; auto doubles it until the ends no longer show",
  ),
  timeRange: automatic(positive, "a time above 0").describe(
    "Length of the central stretch, on which pure estimates and functions of time are measured",
  ),
  times: count(2, 256).default(8).describe("Equal steps into which the central stretch is divided"),
  linkTime: automatic(positive, "a time above 0").describe(
    "The longest that a link may last. It changes the efficiency only",
  ),
  update: choice(["bounce", "directed"]).default("bounce").describe("How slides are chosen"),
  alpha: z
    .number({ error: "must be a number from 0 to 1" })
    .min(0)
    .max(1)
    .optional()
    .describe("For directed updates: the largest chance to slide on; 1 if left out"),
  jastrow: automatic(z.array(real.min(-20).max(20)), "a list of numbers between −20 and 20").describe(
    "v of the trial state for each distance, from 0 outwards; auto optimises them",
  ),
  magnetization: automatic(real.multipleOf(0.5), "a multiple of 0.5").describe(
    "For spins: the total Sᶻ whose lowest state is wanted; auto is that of the ground state, where a theorem gives it",
  ),
  correlations: choice(["none", "basic", "full"])
    .default("basic")
    .describe("Arrays to measure: basic at equal times, full at all times of the stretch"),
  offDiagonal: flag.default(false).describe("Carry a worm, for transverse correlations or the density matrix and ⟨H⟩"),
  moments: choice(["none", "mixed", "pure"])
    .default("none")
    .describe("For fermions: correct the fixed-node energy with moments of H; pure includes mixed"),
  wormWeight: positive
    .optional()
    .describe("Weight of the worm's off-diagonal terms against its diagonal; 1 if left out"),
});

export type ReptationOptions = z.output<typeof reptationOptions>;
