import fc from "fast-check";
import { expect, test } from "vitest";
import { BoundaryCache, copiesWithin } from "../src/methods/fermions/boundary-cache.js";

/** Stands for the pencils: the list of intervals that the product holds, each named by its sweep. */
function symbolicPencils() {
  const pencils = {
    product: [],
    allocated: 0,
    allocate() {
      pencils.allocated++;
      return { product: undefined };
    },
    store: (target) => Object.assign(target, { product: [...pencils.product] }),
    restore: (source) => Object.assign(pencils, { product: [...source.product] }),
  };
  return pencils;
}

const productOf = (sweep, intervals) => Array.from({ length: intervals }, (_, interval) => `${sweep}:${interval}`);

test("a cache of any size returns the earlier sweep's products, and stays within the copies that it announces", () => {
  const property = (intervals, room, readsStart) => {
    const pencils = symbolicPencils();
    let [sweep, rebuilt] = [0, 0];
    const cache = new BoundaryCache(pencils, room, (interval) => {
      pencils.product.push(`${sweep - 1}:${interval}`);
      rebuilt++;
    });
    cache.clear(intervals);
    for (; sweep < 4; sweep++) {
      if (sweep > 0) cache.exchangeSides();
      pencils.product = [];
      for (let boundary = 0; boundary <= intervals; boundary++) {
        if (boundary > 0) pencils.product.push(`${sweep}:${boundary - 1}`);
        if (sweep > 0 && (boundary > 0 || readsStart))
          expect(cache.left(boundary).product).toEqual(productOf(sweep - 1, intervals - boundary));
        expect(pencils.product).toEqual(productOf(sweep, boundary));
        cache.keep(boundary);
      }
      expect(cache.start.product).toEqual([]);
    }
    expect(pencils.allocated).toBeLessThanOrEqual(copiesWithin(intervals, room));
    expect(pencils.allocated).toBeLessThanOrEqual(Math.max(room, 2 * Math.sqrt(intervals) + 4));
    // No interval is built more than twice, and none twice if there is room for all.
    expect(rebuilt).toBeLessThanOrEqual(room >= intervals + 2 ? 0 : 3 * intervals);
  };
  fc.assert(fc.property(fc.integer({ min: 1, max: 60 }), fc.nat(70), fc.boolean(), property), {
    seed: 1,
    numRuns: 150,
  });
});
