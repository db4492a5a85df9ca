// Runs an exhibit's chain and paints it, off the page's thread.
import { check, type JobInput, parseJob, type Snapshot, type Viewer, watch, withSetting } from "ergodic";
import { serve } from "../channel.js";
import { paletteOf } from "./colours.js";
import type { Exhibit } from "./exhibits.js";
import { paint } from "./paint.js";

export interface Frame {
  hamiltonian: string;
  how: string;
  sweeps: number;
  /** What `sweeps` counts, if not sweeps. */
  unit?: string;
  readings: [name: string, value: number][];
  key?: { label: string; range: [number, number]; colours: string[] };
}

export interface Controls {
  paused: boolean;
  dark: boolean;
  /** The slider's value. */
  value: number | undefined;
}

export interface Projector {
  /** Never resolves; it rejects if the simulation fails. */
  play(exhibit: Exhibit, backend: string, canvas: OffscreenCanvas): Promise<never>;
  control(controls: Controls): void;
}

const FRAME_MS = 33;
let controls: Controls = { paused: false, dark: false, value: undefined };

async function pictureOf(viewer: Viewer, { profile }: Exhibit): Promise<Snapshot | undefined> {
  if (!profile) return viewer.snapshot();
  const { mean, axis } = viewer.glimpse([profile.name])[profile.name] ?? {};
  if (!mean) return undefined;
  const values = Float32Array.from(mean);
  const [width, height] = viewer.lattice?.supercell.size ?? [];
  if (axis?.name === "displacement") {
    // The origin goes to the middle.
    const wrapped = (offset: number, side: number): number => (Math.round(offset) + side + (side >> 1)) % side;
    for (const [index, [x, y]] of axis.points.entries())
      values[wrapped(x, width) + width * wrapped(y, height)] = mean[index];
  }
  return { kind: "field", scale: profile.range[0] < 0 ? "signed" : "amount", ...profile, values };
}

function keyOf(snapshot: Snapshot | undefined): Frame["key"] {
  if (!snapshot || snapshot.kind === "world-lines") return undefined;
  return {
    label: snapshot.label,
    range: snapshot.range,
    colours: paletteOf(snapshot.scale).css.filter((_, level) => level % 17 === 0),
  };
}

const projector: Projector = {
  control(latest) {
    controls = latest;
  },

  async play(exhibit, backend, canvas) {
    const { slider, readings = [], memory, warmUp = 0, sweepsPerSecond = Infinity, updatesPerSecond } = exhibit;
    const base = withSetting(parseJob(exhibit.job), `run.backend=${backend}`);
    const jobAt = (value: number | undefined): JobInput =>
      slider ? withSetting(base, `${slider.key}=${value}`) : base;
    const pen = canvas.getContext("2d") as OffscreenCanvasRenderingContext2D;
    let { value } = controls;
    let [plan] = await check(jobAt(value));
    const viewer = await watch(jobAt(value));
    let warming = warmUp;
    let perFrame = 1;
    for (;;) {
      const start = performance.now();
      if (controls.value !== value) {
        ({ value } = controls);
        [plan] = await check(withSetting(jobAt(value), "run.backend=cpu"));
        await viewer.change(jobAt(value));
        warming = warmUp;
      }
      let period = FRAME_MS;
      if (warming > 0) {
        const sweeps = Math.min(warming, 4 * perFrame);
        await viewer.advance(sweeps, { warming: true });
        warming -= sweeps;
      } else if (
        !controls.paused &&
        !(updatesPerSecond && viewer.nudge(Math.ceil((updatesPerSecond * FRAME_MS) / 1000)))
      ) {
        await viewer.advance(perFrame, { memory });
        period = Math.max(period, (1000 * perFrame) / sweepsPerSecond);
      }
      const affordable = Math.min(
        2 * perFrame,
        (perFrame * FRAME_MS) / (performance.now() - start),
        (sweepsPerSecond * FRAME_MS) / 1000,
      );
      if (!controls.paused) perFrame = Math.max(1, Math.floor(affordable));
      const snapshot = await pictureOf(viewer, exhibit);
      if (snapshot) paint(pen, snapshot, viewer.lattice, controls.dark);
      const values = Object.entries(viewer.glimpse(readings)).map(([name, { mean }]): [string, number] => [
        name,
        mean[0],
      ]);
      const how = `${plan.job.method.type} on the ${viewer.backend.toUpperCase()}`;
      page.show.asEvent({
        hamiltonian: plan.hamiltonian,
        how,
        sweeps: viewer.sweeps,
        unit: viewer.unit,
        readings: values,
        key: keyOf(snapshot),
      });
      await new Promise((resolve) => setTimeout(resolve, warming > 0 ? 0 : start + period - performance.now()));
    }
  },
};

const page = serve<{ show(frame: Frame): void }>(projector);
