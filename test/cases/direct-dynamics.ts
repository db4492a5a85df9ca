import { CASES } from "../support/kinetic.js";

const { ising, pore, ...others } = CASES;

export default [
  { ...ising, gpu: { chains: 128, sweeps: 48 } },
  { ...pore, gpu: { chains: 128, sweeps: 32 } },
  ...Object.values(others),
];
