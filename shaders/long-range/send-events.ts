import { forestFunctions } from "../classical/forest.js";
import { addToSum } from "../classical/sums.js";
import { kernel, reads, wgsl, writes } from "../kernel.js";
import { random } from "../random.js";

export const NOWHERE = 0xffffffff;

/**
 * Each site sends a Poisson number of events to partners from an alias table. One between parallel spins joins them,
 * and the others are counted in the chain's first sum. All in integers; one invocation a site.
 * `tables` holds the Poisson thresholds, then from `rowsAt` the first column of each row, and then, unless they are
 * numbered alike, the slot of each cell and the cell of each slot. With a `width` of 0 the columns name sites.
 */
export const sendEventsKernel = kernel({
  name: "send events",
  buffers: {
    tables: reads("u32"),
    columns: reads("u32"),
    keys: reads("vec4u"),
    spins: reads("u32"),
    forest: writes("atomic<u32>"),
    cutShort: writes("atomic<u32>"),
    sums: writes("atomic<u32>"),
  },
  parameters: {
    count: "u32",
    size: "u32",
    sweep: "u32",
    era: "u32",
    firstSum: "u32",
    sums: "u32",
    share: "u32",
    rows: "u32",
    width: "u32",
    depth: "u32",
    height: "u32",
    rowsAt: "u32",
    slotsAt: "u32",
    cellsAt: "u32",
  },
  workgroupSize: 64,
  declarations: wgsl`${random}
${forestFunctions}
${addToSum}
const NOWHERE = ${NOWHERE}u;

fn pointOf(slot: u32) -> vec3u {
  return vec3u(slot % given.width, slot / given.width % given.depth, slot / given.width / given.depth);
}

fn partner(site: u32, entry: u32) -> u32 {
  if (given.width == 0u || entry == NOWHERE) { return entry; }
  let mapped = given.cellsAt > given.slotsAt;
  var cell = site / given.rows;
  if (mapped) { cell = tables[given.slotsAt + cell]; }
  let point = (pointOf(cell) + pointOf(entry / given.rows)) % vec3u(given.width, given.depth, given.height);
  cell = point.x + given.width * (point.y + given.depth * point.z);
  if (mapped) { cell = tables[given.cellsAt + cell]; }
  return select(cell * given.rows + entry % given.rows, NOWHERE, cell == NOWHERE);
}`,
  body: wgsl`  let chain = index / given.size;
  let site = index % given.size;
  if (chain >= given.count) { return; }
  let key = keys[chain];
  let first = tables[given.rowsAt + site % given.rows];
  let mask = tables[given.rowsAt + site % given.rows + 1u] - first - 1u;
  let amount = threefry(key, vec4u(given.sweep, given.era, site, 1u)).x;
  var broken = 0;
  for (var event = 0u; event < given.rowsAt && amount >= tables[event]; event++) {
    let bits = threefry(key, vec4u(given.sweep, given.era, site, 4u + event));
    let column = 3u * (first + (bits.x & mask));
    let other = partner(site, columns[column + select(2u, 1u, bits.y < columns[column])]);
    if (other == NOWHERE) { continue; }
    if (spins[chain * given.size + other] != spins[index]) { broken++; }
    else if (bits.z <= given.share) { unite(chain * (given.size + 1u), site + 1u, other + 1u); }
  }
  addToSum(given.firstSum + chain * given.sums, broken);`,
});
