import { GridTransform } from "../fourier.js";
import type { OffsetLayout } from "./offsets.js";

/** outputᵢ = Σⱼ Jᵢⱼ inputⱼ by Fourier transforms, for couplings in the order of the layout's entries. */
export function convolutionOf(
  layout: OffsetLayout,
  couplings: Float64Array,
): (input: Float64Array, output: Float64Array) => void {
  const { rows, slots, sites, start } = layout;
  const transform = new GridTransform(layout.shape);
  const grids = (count: number): Float64Array[] => Array.from({ length: count }, () => new Float64Array(2 * slots));
  const [kernels, spectra, [work]] = [grids(rows * rows), grids(rows), grids(1)];
  kernels.forEach((kernel, index) => {
    const first = start[Math.floor(index / rows)] + (index % rows);
    for (let step = 0; step < slots; step++) kernel[2 * step] = couplings[first + step * rows] / slots;
    transform.forward(kernel);
  });
  return (input, output) => {
    spectra.forEach((spectrum, row) => {
      spectrum.fill(0);
      for (let site = row; site < sites; site += rows) spectrum[2 * layout.slotAt(site)] = input[site];
      transform.forward(spectrum);
    });
    for (let row = 0; row < rows; row++) {
      work.fill(0);
      // The result is real, so it is also the forward transform of its conjugate spectrum, J(k) s(k)*.
      spectra.forEach((spectrum, other) => {
        const kernel = kernels[row * rows + other];
        for (let re = 0, im = 1; re < work.length; re += 2, im += 2) {
          work[re] += kernel[re] * spectrum[re] + kernel[im] * spectrum[im];
          work[im] += kernel[im] * spectrum[re] - kernel[re] * spectrum[im];
        }
      });
      transform.forward(work);
      for (let site = row; site < sites; site += rows) output[site] = work[2 * layout.slotAt(site)];
    }
  };
}
