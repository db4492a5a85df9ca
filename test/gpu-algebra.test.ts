import { afterAll, describe, expect, test } from "vitest";
import { LIMITED } from "../shaders/algebra/product.js";
import { kernel, reads, writes } from "../shaders/kernel.js";
import { random } from "../shaders/random.js";
import { BatchedAlgebra } from "../src/gpu/algebra.js";
import { Factorisations } from "../src/gpu/factorisations.js";
import { Workspace } from "../src/linalg/workspace.js";
import { openRoute } from "../src/node/adapters.js";
import { threefry } from "../src/random/threefry.js";
import { availableRoutes } from "./support/adapters.js";
import { largestDifference, randomEntries } from "./support/dense.js";

describe.each(await availableRoutes())("%s", async (route) => {
  const gpu = await openRoute(route);
  afterAll(() => gpu.destroy());

  describe.each([
    ["software", "direct"],
    ["hardware", "tiled"],
  ])("kernels in the %s style", (style, products) => {
    describe.each([1, 63, 64, 65, 257])("at size %i", (size) => {
      const count = size > 100 ? 1 : 3;
      const algebra = new BatchedAlgebra(gpu, style, products);
      const workspace = new Workspace();
      const batchOf = (entries) => [
        algebra.from(count, size, size, entries),
        Array.from({ length: count }, (_, index) => workspace.from(size, size, entries.subarray(index * size * size))),
      ];
      const difference = async (device, host) =>
        largestDifference(
          await algebra.read(device),
          host.flatMap((matrix) => [...workspace.read(matrix)]),
        );
      const entries = (seed) => randomEntries(count * size * size, seed);
      afterAll(() => algebra.dispose());

      test("products, plain and transposed", async () => {
        const [[a, hostA], [b, hostB], [c, hostC]] = [1, 2, 3].map((seed) => batchOf(entries(seed)));
        for (const [turnA, turnB, accumulate] of [
          [false, true, true],
          [false, false, false],
          [true, false, true],
        ]) {
          const turn = (matrix, wanted) => (wanted ? matrix.transposed : matrix);
          algebra.multiply(c, turn(a, turnA), turn(b, turnB), { factor: -0.5, accumulate });
          for (let i = 0; i < count; i++)
            workspace[accumulate ? "multiplyAdd" : "multiply"](
              hostC[i],
              turn(hostA[i], turnA),
              turn(hostB[i], turnB),
              -0.5,
            );
          expect(await difference(c, hostC)).toBeLessThan(3e-5);
        }
      });

      const wide = (width, values) => [
        algebra.from(count, size, width, values),
        Array.from({ length: count }, (_, index) => workspace.from(size, width, values.subarray(index * size * width))),
      ];
      const sumsOf = (values) =>
        Array.from({ length: count }, (_, i) => values.subarray(i * size, (i + 1) * size).reduce((a, b) => a + b));

      test("orthonormal rows", async () => {
        const width = 2 * size + 1;
        const [source, host] = wide(width, randomEntries(count * size * width, 4));
        const [target, logs] = [algebra.matrices(count, size, width), algebra.matrices(count, 1, size)];
        new Factorisations(algebra, count, size, width).orthonormalise(target, source, logs);
        const logVolumes = host.map((matrix) => workspace.orthonormalise(matrix));
        expect(await difference(target, host)).toBeLessThan(1e-5);
        expect(largestDifference(sumsOf(Float64Array.from(await algebra.read(logs))), logVolumes)).toBeLessThan(
          1e-5 * size,
        );
      });

      test("linear systems that need pivoting, and their determinants", async () => {
        // Rounding grows with the condition number, so each matrix is near a permutation: one large entry in each row.
        const side = 4 * Math.ceil(size / 4);
        const width = side + 9;
        const values = randomEntries(count * size * width, 5).map((entry, index) => {
          const [row, column] = [Math.floor(index / width), index % width];
          if (column >= size) return column < side ? 0 : entry;
          const isLarge = column === (11 * row + Math.floor(row / size) + 5) % size;
          return entry / Math.sqrt(size) + (isLarge ? (row % 3 === 0 ? -2 : 2) : 0);
        });
        const [system, host] = wide(width, values);
        const factorisations = new Factorisations(algebra, count, size, width);
        factorisations.solve(system);
        const signs = host.map((matrix) => workspace.solve(matrix));
        const solution = (matrix) => matrix.block(0, side, size, 9);
        expect(await difference(solution(system), host.map(solution))).toBeLessThan(1e-5);
        const pivots = Float64Array.from(await algebra.read(factorisations.pivots));
        expect(sumsOf(pivots.map((pivot) => Number(pivot < 0))).map((negatives) => (-1) ** negatives)).toEqual(signs);
        const diagonals = host.flatMap((lu) => Array.from({ length: size }, (_, j) => workspace.data[lu.index(j, j)]));
        expect(largestDifference(pivots.map(Math.abs), diagonals.map(Math.abs))).toBeLessThan(1e-5);
      });
    });

    test("a limit cuts each product to its own inner length", async () => {
      const algebra = new BatchedAlgebra(gpu, style, products);
      const ones = algebra.from(1, 64, 64, new Float32Array(64 * 64).fill(1)).sharedBy(3);
      const sums = algebra.matrices(3, 64, 64);
      algebra.multiply(sums, ones, ones, {
        limit: { counts: algebra.buffer(Uint32Array.of(0, 12, 99)), share: 1, extents: LIMITED.inner },
      });
      expect(
        largestDifference(
          await algebra.read(sums),
          [0, 12, 64].flatMap((sum) => new Array(64 * 64).fill(sum)),
        ),
      ).toBe(0);
    });
  });

  test("random bits equal the host's, also beyond 65,535 workgroups", async () => {
    const [key, count] = [[1, 0xdeadbeef, 3, 0xffffffff], 70_001];
    const draw = kernel({
      name: "draw",
      buffers: { key: reads("vec4u"), bits: writes("vec4u") },
      parameters: { count: "u32" },
      workgroupSize: 1,
      declarations: random,
      body: "if (index < given.count) { bits[index] = threefry(key[0], vec4u(index, 7u, 0u, 0x80000000u)); }",
    });
    const buffers = { key: gpu.buffer(Uint32Array.from(key)), bits: gpu.buffer(4 * count) };
    gpu.dispatch(draw, { buffers, parameters: { count }, invocations: count });
    const bits = new Uint32Array((await gpu.read([buffers.bits, 4 * count]))[0]);
    for (const index of [0, 1, 35_001, count - 1])
      expect([...bits.subarray(4 * index, 4 * index + 4)]).toEqual(threefry(key, [index, 7, 0, 0x80000000]));
  });

  test("a faulty shader and a lost device end in errors, not in stale numbers", async () => {
    const [faulty, lost] = [await openRoute(route), await openRoute(route)];
    const broken = kernel({
      name: "broken",
      buffers: { out: writes("u32") },
      parameters: { unused: "u32" },
      workgroupSize: 1,
      body: "out[0] = missing;",
    });
    const out = faulty.buffer(1);
    faulty.dispatch(broken, { buffers: { out }, parameters: { unused: 0 }, invocations: 1 });
    await expect(faulty.read([out, 1])).rejects.toThrow(/:\d+:\d+ error.*missing/);
    faulty.destroy();
    const kept = lost.buffer(1);
    lost.device.destroy();
    await expect(lost.read([kept, 1])).rejects.toThrow(/device was lost/);
  });
});
