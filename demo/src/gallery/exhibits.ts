import { parse } from "smol-toml";

/** An exhibit is a job in demo/gallery/ whose lines that start with `#:` hold these keys, as TOML. */
export interface Exhibit {
  name: string;
  /** The job without those lines. */
  job: string;
  picture: string | undefined;
  title: string;
  summary: string;
  text: string;
  /** Prefer the GPU. */
  gpu?: boolean;
  /** With `rampSeconds`, it travels from `from` to `to` by itself at first. Otherwise it starts at `start`. */
  slider?: { key: string; label: string; from: number; to: number; step: number; start?: number; rampSeconds?: number };
  /** An observable by site, or by displacement on a square lattice, to draw instead of the sampler's snapshot. */
  profile?: { name: string; label: string; range: [number, number] };
  /** Scalars to show, averaged over the last `memory` sweeps. */
  readings?: string[];
  memory?: number;
  /** Sweeps in which the method tunes itself. */
  warmUp?: number;
  /** The most sweeps a second, or, for slow motion, elementary updates a second. */
  sweepsPerSecond?: number;
  updatesPerSecond?: number;
}

const jobs = import.meta.glob<string>("../../gallery/*.toml", { query: "?raw", import: "default", eager: true });
const pictures = import.meta.glob<string>("../../gallery/*.webp", {
  query: "?no-inline",
  import: "default",
  eager: true,
});

/** In the order of the numbers that start their file names. */
export const EXHIBITS: Exhibit[] = Object.entries(jobs).map(([path, text]) => ({
  ...(parse([...text.matchAll(/^#:(.*)$/gm)].map(([, line]) => line).join("\n")) as unknown as Exhibit),
  name: path.replace(/^.*\/\d*-?|\.toml$/g, ""),
  job: text.replace(/^#:.*\n/gm, "").trimStart(),
  picture: pictures[path.replace(/toml$/, "webp")],
}));
