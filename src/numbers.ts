/** `-1.8012(7)`: the error in units of the last digit, with two digits where the first is 1 or 2. */
export function formatEstimate(mean: number, error: number): string {
  if (!(error > 1e-12 * Math.abs(mean)) || error < 1e-300) return String(Number(mean.toPrecision(11)));
  let place = Math.floor(Math.log10(error));
  if (error / 10 ** place < 2.95) place--;
  const digits = Math.round(error / 10 ** place);
  const magnitude = Math.floor(Math.log10(Math.max(Math.abs(mean), error)));
  if (magnitude < -5 || magnitude > 6 || place > 3) {
    return `${withoutNegativeZero((mean / 10 ** magnitude).toFixed(magnitude - place))}(${digits})e${magnitude}`;
  }
  if (place >= 0) return `${Math.round(mean / 10 ** place) * 10 ** place}(${digits * 10 ** place})`;
  return `${withoutNegativeZero(mean.toFixed(-place))}(${place === -1 && digits >= 10 ? (digits / 10).toFixed(1) : digits})`;
}

function withoutNegativeZero(text: string): string {
  return Number(text) === 0 ? text.replace("-", "") : text;
}

export function formatBytes(bytes: number): string {
  if (!Number.isFinite(bytes)) return "an unlimited amount";
  const units = ["B", "kB", "MB", "GB", "TB"];
  const power = Math.min(units.length - 1, Math.floor(Math.log10(Math.max(bytes, 1)) / 3));
  const amount = Number((bytes / 1000 ** power).toPrecision(3));
  return `${amount < 1e6 ? amount : amount.toExponential(0)} ${units[power]}`;
}

export function formatDuration(seconds: number): string {
  if (seconds < 9.95) return `${seconds.toFixed(1)} s`;
  if (seconds < 120) return `${Math.round(seconds)} s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
  return seconds < 172_800 ? `${(seconds / 3600).toFixed(1)} h` : `${Math.round(seconds / 86_400)} days`;
}
