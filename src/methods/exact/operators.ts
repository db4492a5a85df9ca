// Real operators on occupation numbers. A mode holds 0 … capacity quanta; for a spin that is Sᶻ + S.

/** Takes a mode from n to n + shift with the amplitude `amplitudes[n]`, which is 0 where that would leave its range. */
export interface Factor {
  mode: number;
  shift: number;
  amplitudes: Float64Array;
  /** Anticommutes with the odd factors of other modes. */
  odd: boolean;
}

/** coefficient × the product of the factors, which stand in ascending order, one for each mode. */
export interface Term {
  coefficient: number;
  factors: readonly Factor[];
}

export type Operator = readonly Term[];

export function constant(coefficient: number): Operator {
  return [{ coefficient, factors: [] }];
}

/** Any operator on one mode that changes its occupation by `shift`. */
export function local(mode: number, shift: number, amplitudes: ArrayLike<number>, odd = false): Operator {
  return [{ coefficient: 1, factors: [{ mode, shift, amplitudes: Float64Array.from(amplitudes), odd }] }];
}

/** A function of one mode's occupation. */
export function onSite(mode: number, capacity: number, value: (occupation: number) => number): Operator {
  return local(mode, 0, tabulate(capacity, value));
}

function tabulate(capacity: number, value: (occupation: number) => number): Float64Array {
  return new Float64Array(capacity + 1).map((_, occupation) => value(occupation));
}

export interface Particle {
  create: Operator;
  annihilate: Operator;
  number: Operator;
}

export function fermion(mode: number): Particle {
  const annihilate = local(mode, -1, [0, 1], true);
  return { create: adjoint(annihilate), annihilate, number: local(mode, 0, [0, 1]) };
}

export function boson(mode: number, capacity: number): Particle {
  const annihilate = local(mode, -1, tabulate(capacity, Math.sqrt));
  return { create: adjoint(annihilate), annihilate, number: onSite(mode, capacity, (n) => n) };
}

/** S⁺, S⁻ and Sᶻ of a spin of the given length, on a mode of capacity 2S. */
export function spin(mode: number, length: number): { raise: Operator; lower: Operator; z: Operator } {
  const amplitudes = tabulate(2 * length, (n) => Math.sqrt(n * (2 * length - n + 1)));
  const lower = local(mode, -1, amplitudes);
  return { raise: adjoint(lower), lower, z: onSite(mode, 2 * length, (n) => n - length) };
}

export function sum(...operators: Operator[]): Operator {
  return operators.flat();
}

/** Σ over index = 0 … count − 1. */
export function sumOver(count: number, operator: (index: number) => Operator): Operator {
  return Array.from({ length: count }, (_, index) => operator(index)).flat();
}

/** The product of numbers and operators, in the order given. */
export function product(...operands: (number | Operator)[]): Operator {
  return operands
    .map((operand) => (typeof operand === "number" ? constant(operand) : operand))
    .reduce((left, right) =>
      left.flatMap((first) =>
        right.map((second) => ordered(first.coefficient * second.coefficient, [...first.factors, ...second.factors])),
      ),
    );
}

export function adjoint(operator: Operator): Operator {
  const transposed = (factor: Factor): Factor => ({
    ...factor,
    shift: 0 - factor.shift,
    amplitudes: factor.amplitudes.map((_, n) => factor.amplitudes[n - factor.shift] ?? 0),
  });
  return operator.map(({ coefficient, factors }) => ordered(coefficient, factors.map(transposed).reverse()));
}

/** A + A†. */
export function plusAdjoint(operator: Operator): Operator {
  return sum(operator, adjoint(operator));
}

/** Sorts factors by mode, with a sign for each exchange of two odd ones, and multiplies those that share a mode. */
export function ordered(coefficient: number, unsorted: readonly Factor[]): Term {
  const factors: Factor[] = [];
  let sign = 1;
  for (const factor of unsorted) {
    let place = factors.length;
    for (; place > 0 && factors[place - 1].mode > factor.mode; place--) {
      if (factor.odd && factors[place - 1].odd) sign = -sign;
    }
    const left = factors[place - 1];
    if (left?.mode !== factor.mode) factors.splice(place, 0, factor);
    else {
      const amplitudes = factor.amplitudes.map((value, n) => value * (left.amplitudes[n + factor.shift] ?? 0));
      factors[place - 1] = {
        mode: left.mode,
        shift: left.shift + factor.shift,
        amplitudes,
        odd: left.odd !== factor.odd,
      };
    }
  }
  return { coefficient: sign * coefficient, factors };
}

/** The same term with each factor's first amplitude other than 0 scaled to 1, and a label for those factors. */
export function labelled(term: Term): [label: string, term: Term] {
  let { coefficient } = term;
  let label = "";
  const factors = term.factors.map(({ mode, shift, amplitudes: given, odd }) => {
    const leading = given.find((value) => value !== 0) ?? 0;
    const amplitudes = given.map((value) => value / (leading || 1));
    coefficient *= leading;
    label += `${mode}:${shift}:${amplitudes.map((value) => Math.round(value * 2 ** 40)).join()};`;
    return { mode, shift, amplitudes, odd };
  });
  return [label, { coefficient, factors }];
}

/** Like terms added up, by label, without those that vanish. */
export function collect(operator: Operator): Map<string, Term> {
  const terms = new Map<string, Term>();
  for (const [label, { coefficient, factors }] of operator.map(labelled)) {
    terms.set(label, { coefficient: coefficient + (terms.get(label)?.coefficient ?? 0), factors });
  }
  for (const [label, { coefficient }] of terms) if (coefficient === 0) terms.delete(label);
  return terms;
}

/** Whether a one-to-one map of terms leaves the collected operator as it is, up to rounding and `slack`. */
export function isUnchangedBy(terms: Map<string, Term>, map: (term: Term) => Term, slack = 0): boolean {
  for (const term of terms.values()) {
    const [label, { coefficient }] = labelled(map(term));
    const difference = Math.abs(coefficient - (terms.get(label)?.coefficient ?? 0));
    if (!(difference <= 1e-13 * Math.abs(coefficient) + slack)) return false;
  }
  return true;
}

/** The amplitude with which a term acts on a basis state. An odd factor counts the fermions in the modes before it. */
export function amplitudeOf({ coefficient, factors }: Term, state: Uint16Array): number {
  let amplitude = coefficient;
  for (let index = 0; index < factors.length; index++) {
    amplitude *= factors[index].amplitudes[state[factors[index].mode]];
    if (amplitude === 0) return 0;
  }
  let passed = 0;
  let inString = false;
  for (let index = factors.length - 1; index >= 0; index--) {
    if (factors[index].odd) inString = !inString;
    if (!inString) continue;
    for (let mode = index > 0 ? factors[index - 1].mode : 0; mode < factors[index].mode; mode++) passed += state[mode];
  }
  return passed & 1 ? -amplitude : amplitude;
}
