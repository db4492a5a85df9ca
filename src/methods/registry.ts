import { canonicalWorm } from "./canonical-worm/entry.js";
import { local, swendsenWang, wolff } from "./classical/entries.js";
import { ctAux } from "./ct-aux/entry.js";
import { dca } from "./dca/entry.js";
import { eventChain, withParticles } from "./event-chain/entry.js";
import { exact } from "./exact/index.js";
import { directDynamics, mcamc, nFold, projectiveDynamics } from "./kinetic/entries.js";
import { bss, lctAux, lctInt } from "./lct/entry.js";
import { liftedWorm } from "./lifted-worm/entry.js";
import { clock, poissonCluster } from "./long-range/entries.js";
import { treeMetropolis } from "./long-range/tree/entry.js";
import { meron } from "./meron/entry.js";
import type { Method } from "./method.js";
import { reptation } from "./reptation/entry.js";
import { directedLoop, loop, sse } from "./spins/entries.js";
import { wangLandau } from "./spins/wang-landau/entry.js";
import { tensorNetwork } from "./tensor-network/entry.js";
import { localWorldLine } from "./trotter/entry.js";
import { worm } from "./worm/entry.js";

export const METHODS: readonly Method[] = [
  lctAux,
  lctInt,
  bss,
  ctAux,
  dca,
  sse,
  directedLoop,
  loop,
  meron,
  wangLandau,
  localWorldLine,
  exact,
  worm,
  canonicalWorm,
  reptation,
  withParticles(local),
  wolff,
  swendsenWang,
  liftedWorm,
  tensorNetwork,
  directDynamics,
  nFold,
  mcamc,
  projectiveDynamics,
  poissonCluster,
  clock,
  treeMetropolis,
  eventChain,
];
