import { interpolateRgb, interpolateRgbBasisClosed, piecewise } from "d3-interpolate";
import { interpolateRdBu, interpolateViridis } from "d3-scale-chromatic";
import type { Snapshot } from "ergodic";

const LEVELS = 256;

/** All stay readable under colour blindness. The categories are Okabe and Ito's colours. */
const RAMPS: Record<Snapshot["scale"], (fraction: number) => string> = {
  signed: (fraction) => interpolateRdBu(0.92 - 0.84 * fraction),
  amount: interpolateViridis,
  angle: interpolateRgbBasisClosed(["#f4f1ea", "#d55e00", "#1b1230", "#0072b2"]),
  category: piecewise(interpolateRgb, [
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#f0e442",
    "#cc79a7",
    "#56b4e9",
    "#d55e00",
    "#333333",
  ]),
};

export interface Palette {
  css: string[];
  /** As pixels of an ImageData. */
  pixels: Uint32Array;
}

const palettes = new Map<string, Palette>();

export function paletteOf(scale: Snapshot["scale"]): Palette {
  const known = palettes.get(scale);
  if (known) return known;
  const css = Array.from({ length: LEVELS }, (_, level) =>
    interpolateRgb(RAMPS[scale](level / (LEVELS - 1)), "black")(0),
  );
  const bytes = Uint8Array.from(css.flatMap((colour) => [...(colour.match(/\d+/g) ?? []).map(Number), 255]));
  palettes.set(scale, { css, pixels: new Uint32Array(bytes.buffer) });
  return paletteOf(scale);
}

/** The place of a value in its palette. */
export function levelOf(value: number, [low, high]: [number, number]): number {
  return Math.max(0, Math.min(LEVELS - 1, Math.round(((LEVELS - 1) * (value - low)) / (high - low || 1))));
}
