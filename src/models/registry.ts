import { anderson } from "./anderson.js";
import { anisotropicHeisenberg } from "./anisotropic-heisenberg.js";
import { bilinearBiquadratic } from "./bilinear-biquadratic.js";
import { boseHubbard } from "./bose-hubbard.js";
import { CLASSICAL_MODELS } from "./classical.js";
import { hubbard } from "./hubbard.js";
import type { ModelDefinition } from "./model.js";
import { MOLECULE_MODELS } from "./molecules.js";
import { needlesModel } from "./needles.js";
import { pairing } from "./pairing.js";
import { pore } from "./pore.js";
import { sineGordon } from "./sine-gordon.js";
import { SPHERE_MODELS } from "./spheres.js";
import { spinlessFermions } from "./spinless-fermions.js";
import { suN } from "./su-n.js";
import { tfim } from "./tfim.js";
import { water } from "./water.js";
import { xxz } from "./xxz.js";
import { xyz } from "./xyz.js";

export const MODELS: readonly ModelDefinition[] = [
  hubbard,
  anderson,
  spinlessFermions,
  xxz,
  xyz,
  bilinearBiquadratic,
  suN,
  tfim,
  boseHubbard,
  pairing,
  ...CLASSICAL_MODELS,
  anisotropicHeisenberg,
  pore,
  ...SPHERE_MODELS,
  ...MOLECULE_MODELS,
  needlesModel,
  water,
  sineGordon,
];
