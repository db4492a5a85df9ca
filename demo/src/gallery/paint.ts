import type { Lattice, Snapshot } from "ergodic";
import { levelOf, paletteOf } from "./colours.js";

type Pen = OffscreenCanvasRenderingContext2D;
type Of<Kind> = Extract<Snapshot, { kind: Kind }>;

const colourOf = ({ scale, range }: Snapshot, value: number): string => paletteOf(scale).css[levelOf(value, range)];

/** One pixel a site, for the first layer of a lattice with square cells. */
function paintGrid(pen: Pen, snapshot: Of<"field">, width: number, height: number): void {
  const image = new ImageData(width, height);
  const [pixels, palette] = [new Uint32Array(image.data.buffer), paletteOf(snapshot.scale).pixels];
  for (let site = 0; site < pixels.length; site++)
    pixels[site] = palette[levelOf(snapshot.values[site], snapshot.range)];
  const small = new OffscreenCanvas(width, height);
  small.getContext("2d")?.putImageData(image, 0, 0);
  pen.imageSmoothingEnabled = width > pen.canvas.width;
  pen.drawImage(small, 0, 0, pen.canvas.width, pen.canvas.height);
}

function disc(pen: Pen, x: number, y: number, radius: number, colour: string): void {
  pen.fillStyle = colour;
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
}

function paintField(pen: Pen, snapshot: Of<"field">, lattice: Lattice): void {
  const { size } = lattice.supercell;
  if (size && ["chain", "square", "cubic"].includes(lattice.name)) {
    paintGrid(pen, snapshot, size[0], size[1] ?? 1);
    return;
  }
  const points = Array.from(snapshot.values, (_, site) => lattice.position(site));
  const bounds = [0, 1].map((axis) =>
    points.reduce(
      ([low, high], point) => [Math.min(low, point[axis] ?? 0), Math.max(high, point[axis] ?? 0)],
      [Infinity, -Infinity],
    ),
  );
  const scale = pen.canvas.width / (1 + Math.max(...bounds.map(([low, high]) => high - low)));
  points.forEach((point, site) => {
    const [x, y] = bounds.map(
      ([low, high], axis) => pen.canvas.width / 2 + scale * ((point[axis] ?? 0) - (low + high) / 2),
    );
    disc(pen, x, y, 0.48 * scale, colourOf(snapshot, snapshot.values[site]));
  });
}

/** Sites run across and imaginary time upwards. A line is as thick as its value is large. */
function paintWorldLines(
  pen: Pen,
  { segments, hops, ends, range }: Of<"world-lines">,
  sites: number,
  ink: string,
): void {
  const { width, height } = pen.canvas;
  const gap = width / sites;
  const stroke = (thickness: number, colour: string, from: number, start: number, to: number, end: number): void => {
    Object.assign(pen, { lineWidth: thickness, strokeStyle: colour, lineCap: "round" });
    pen.beginPath();
    pen.moveTo((from + 0.5) * gap, (1 - start) * height);
    pen.lineTo((to + 0.5) * gap, (1 - end) * height);
    pen.stroke();
  };
  const unit = Math.min(7, gap / 8);
  for (let index = 0; index < segments.length; index += 4) {
    const [site, start, end, value] = segments.subarray(index, index + 4);
    const amount = value - range[0];
    stroke(amount > 0 ? unit * amount : 1, amount > 0 ? ink : "#8884", site, start, site, end);
  }
  for (let index = 0; index < hops.length; index += 3) {
    const [left, right] = [Math.min(hops[index], hops[index + 1]), Math.max(hops[index], hops[index + 1])];
    const time = hops[index + 2];
    // A hop across the periodic edge leaves on one side and enters on the other.
    const pieces =
      right - left > sites / 2
        ? [
            [-1, left],
            [right, sites],
          ]
        : [[left, right]];
    for (const [from, to] of pieces) stroke(unit, ink, from, time, to, time);
  }
  for (let index = 0; index < ends.length; index += 2) {
    disc(
      pen,
      (ends[index] + 0.5) * gap,
      (1 - ends[index + 1]) * height,
      2.2 * unit,
      index === 0 ? "#e69f00" : "#d55e00",
    );
  }
}

function paintParticles(pen: Pen, snapshot: Of<"particles">): void {
  const { box, radius, particles } = snapshot;
  const scale = pen.canvas.width / Math.max(...box);
  const [left, top] = box.map((side) => (pen.canvas.width - scale * side) / 2);
  const images = (position: number, side: number): number[] =>
    [position - side, position, position + side].filter((image) => image > -radius && image < side + radius);
  pen.save();
  pen.beginPath();
  pen.rect(left, top, scale * box[0], scale * box[1]);
  pen.clip();
  for (let index = 0; index < particles.length; index += 3) {
    for (const x of images(particles[index], box[0])) {
      for (const y of images(particles[index + 1], box[1]))
        disc(pen, left + scale * x, top + scale * y, scale * radius, colourOf(snapshot, particles[index + 2]));
    }
  }
  pen.restore();
}

export function paint(pen: Pen, snapshot: Snapshot, lattice: Lattice | undefined, dark: boolean): void {
  pen.clearRect(0, 0, pen.canvas.width, pen.canvas.height);
  if (snapshot.kind === "particles") paintParticles(pen, snapshot);
  else if (lattice && snapshot.kind === "field") paintField(pen, snapshot, lattice);
  else if (lattice && snapshot.kind === "world-lines")
    paintWorldLines(pen, snapshot, lattice.siteCount, dark ? "#6cbcf0" : "#0063a0");
}
