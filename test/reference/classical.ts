// Sums over all configurations, layer transfer matrices and Kaufman's solution, from an independent program.
export default [
  {
    name: "ising-square-4x4",
    job: {
      model: { type: "ising", J: 1, h: 0 },
      lattice: { type: "square", size: [4, 4], boundary: "periodic" },
      beta: 0.4,
    },
    expect: { energy: -1.379116482, specificHeat: 0.8125152294, magnetizationSquared: 0.6548257569 },
  },
  {
    name: "ising-square-16x16-critical",
    job: {
      model: { type: "ising", J: 1, h: 0 },
      lattice: { type: "square", size: [16, 16], boundary: "periodic" },
      beta: 0.44068679350977147,
    },
    expect: { energy: -1.453064853, specificHeat: 1.498704959, magnetizationSquared: 0.5454172 },
  },
  {
    name: "ising-chain-32-field",
    job: {
      model: { type: "ising", J: 1, h: 0.25 },
      lattice: { type: "chain", size: [32], boundary: "periodic" },
      beta: 0.8,
    },
    expect: { energy: -0.9574667443, specificHeat: 0.6878380501, magnetizationSquared: 0.5546648172 },
  },
  {
    name: "ising-cubic-3x3x3",
    job: {
      model: { type: "ising", J: 1, h: 0 },
      lattice: { type: "cubic", size: [3, 3, 3], boundary: "periodic" },
      beta: 0.22,
    },
    expect: { energy: -1.408099635, specificHeat: 0.7673464043, magnetizationSquared: 0.4131692684 },
  },
  {
    name: "ising-hypercubic-2x2x2x3-open",
    job: {
      model: { type: "ising", J: 1, h: 0 },
      lattice: { type: "hypercubic", size: [2, 2, 2, 3], boundary: "open" },
      beta: 0.3,
    },
    expect: { energy: -0.9952744915, specificHeat: 0.590155173, magnetizationSquared: 0.3574363238 },
  },
  {
    name: "potts4-square-4x4-critical",
    job: {
      model: { type: "potts", q: 4, J: 1 },
      lattice: { type: "square", size: [4, 4], boundary: "periodic" },
      beta: 1.0986122886681098,
    },
    expect: { energy: -1.680868888, specificHeat: 2.177977739 },
  },
];
