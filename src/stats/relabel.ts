// Carries stored bins over, by name, to a record whose quantities have changed.
import type { Level } from "./levels.js";
import { type LayoutNames, RecordLayout } from "./observable.js";
import type { Series } from "./series.js";

const ABSENT = -1;

/** For each place of the new record, its place in the old one. An array of another length counts as another quantity. */
function sourcesOf(from: LayoutNames, to: LayoutNames): Int32Array {
  const [old, fresh] = [from, to].map(({ scalars, arrays }) => new RecordLayout(scalars, arrays));
  const sources = new Int32Array(fresh.length).fill(ABSENT);
  for (const name of to.scalars) if (from.scalars.includes(name)) sources[fresh.at[name]] = old.at[name];
  for (const [name, length] of Object.entries(to.arrays)) {
    if (from.arrays[name] !== length) continue;
    for (let entry = 0; entry < length; entry++) sources[fresh.at[name] + entry] = old.at[name] + entry;
  }
  return sources;
}

/** An absent scalar becomes the constant 0, so that the binning curves of the others stay finite. */
function relabelledLevel({ count, mean, comoment, pending }: Level, sources: Int32Array): Level {
  const moved = (values: Float64Array): Float64Array => Float64Array.from(sources, (source) => values[source] ?? 0);
  const triangle = Array.from(sources).flatMap((first, row) =>
    Array.from(sources.subarray(0, row + 1), (second) => {
      const [low, high] = [Math.min(first, second), Math.max(first, second)];
      return low === ABSENT ? 0 : comoment[(high * (high + 1)) / 2 + low];
    }),
  );
  return { count, mean: moved(mean), comoment: Float64Array.from(triangle), pending: moved(pending) };
}

/** The series in the layout `to`. Quantities that it never recorded read as NaN, but for the scalars in `zeros`. */
export function relabelled(series: Series, from: LayoutNames, to: LayoutNames, zeros: readonly string[] = []): Series {
  const sources = sourcesOf(from, to);
  const scalarCount = to.scalars.length;
  const moved = (record: Float64Array): Float64Array =>
    Float64Array.from(
      sources,
      (source, place) => record[source] ?? (zeros.includes(to.scalars[place]) ? 0 : Number.NaN),
    );
  return {
    ...series,
    width: sources.length,
    scalarCount,
    bins: series.bins.map(moved),
    samples: series.samples.map(moved),
    levels: series.levels.map((level) => relabelledLevel(level, sources.subarray(0, scalarCount))),
  };
}
