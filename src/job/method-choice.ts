import { InputError } from "../errors.js";
import type { Backend, RunSettings } from "../formats/job.js";
import type { Method, Problem } from "../methods/method.js";
import { formatBytes } from "../numbers.js";

interface Request {
  /** The method that the job names, if it does. */
  requested: Method | undefined;
  model: string;
  longRange: boolean;
  backend: RunSettings["backend"];
  methodTable: unknown;
  /** The problem as a method would see it with these options. Throws if the options are not its own. */
  problemFor(method: Method, options: unknown): Problem;
  memory: number;
}

interface Choice {
  method: Method;
  problem: Problem;
}

const measuresTime = ({ method, problem }: Choice): boolean => method.measuresTime?.(problem) ?? false;

/** What preparing a task takes at most, in a method that has `hostMemoryWithGpu`. */
const PLANNING_BYTES_PER_SITE = 4096;

export function tooLargeForHost({ method, problem }: Choice, needed: number, memory: number): InputError | undefined {
  if (!(needed > memory)) return undefined;
  const sizes = `${formatBytes(needed)} of memory and ${formatBytes(memory)} is available`;
  return new InputError(
    problem.lattice ? "lattice.size" : "model",
    `too large for ${method.name}: it would need ${sizes}. Choose a smaller system or a smaller beta.`,
  );
}

/** Under "auto" it is enough that one back end can take the job. The plan finds out whether the machine has it. */
function objection(choice: Choice, { backend, memory }: Request): InputError | undefined {
  const { backends } = choice.method;
  if (backend !== "auto") return objectionOn(backend, choice, memory);
  const refusal = objectionOn(backends[0], choice, memory);
  return refusal && backends.slice(1).every((other) => objectionOn(other, choice, memory)) ? refusal : undefined;
}

/** Memory comes first, since `refuses` may walk the whole lattice. */
export function objectionOn(backend: Backend, choice: Choice, memory: number): InputError | undefined {
  const { method } = choice;
  const { job } = choice.problem;
  const problem = { ...choice.problem, job: { ...job, run: { ...job.run, backend } } };
  const { longRange } = problem.model;
  if (longRange && !method.longRange) {
    const reason = `it takes couplings on the lattice's bonds only, and ${longRange} couples distant sites.`;
    return new InputError("method.type", `${method.name} cannot treat this job: ${reason}`);
  }
  // A job that can be planned meets the limits that tell the size which fits: the method's own, and those of its GPU.
  const withGpu = method.hostMemoryWithGpu?.(problem);
  const canPlan = withGpu !== undefined && PLANNING_BYTES_PER_SITE * (problem.lattice?.siteCount ?? 0) <= memory;
  const tooLarge = tooLargeForHost(choice, (backend === "gpu" ? withGpu : undefined) ?? method.memory(problem), memory);
  if (tooLarge && !canPlan) return tooLarge;
  const reason = method.refuses(problem);
  if (reason) return new InputError("method.type", `${method.name} cannot treat this job: ${reason}`);
  if (tooLarge && backend === "cpu") return tooLarge;
  if (problem.job.run.tempering && !method.tempers?.(problem)) {
    return new InputError(
      "run.tempering",
      `${method.name} cannot swap configurations between temperatures here. Remove this key.`,
    );
  }
  if (method.backends.includes(backend)) return undefined;
  return new InputError("run.backend", `${method.name} has no ${backend} back end. Set run.backend = "auto".`);
}

/** The requested method if it accepts the job, or else the accepting method of highest priority. */
export function chooseMethod(methods: readonly Method[], request: Request): Choice {
  const { requested, model, methodTable, problemFor } = request;
  const forModel = methods.filter((method) => method.models.includes(model));
  const choicesWith = (options: unknown, among: readonly Method[]): Choice[] =>
    among.flatMap((method) => {
      try {
        return [{ method, problem: problemFor(method, options) }];
      } catch (error) {
        if (error instanceof InputError) return [];
        throw error;
      }
    });
  const refuse = ({ key, reason }: InputError, refused?: Choice): never => {
    const others = choicesWith({}, forModel);
    const eitherKind = !refused && (others.every(measuresTime) || requested?.measuresTime !== undefined);
    const isAlike = (choice: Choice): boolean =>
      eitherKind || measuresTime(choice) === Boolean(refused && measuresTime(refused));
    const able = others.filter(
      (choice) => choice.method !== requested && isAlike(choice) && !objection(choice, request),
    );
    const names = able
      .map(({ method }) => `"${method.name}"`)
      .join(", ")
      .replace(/, (?=[^,]*$)/, " or ");
    throw new InputError(key, able.length > 0 ? `${reason} method.type = ${names} can treat it.` : reason);
  };

  if (requested) {
    if (!forModel.includes(requested))
      refuse(new InputError("method.type", `${requested.name} does not treat the ${model} model.`));
    const choice = { method: requested, problem: problemFor(requested, methodTable) };
    const refusal = objection(choice, request);
    return refusal ? refuse(refusal, choice) : choice;
  }

  const automatic = forModel.filter((method) => method.priority && (method.longRange || !request.longRange));
  if (automatic.length === 0)
    refuse(new InputError("method.type", `is missing, and no method is chosen automatically for ${model}.`));
  const choices = choicesWith(methodTable, automatic);
  // No method takes these options: let the first one say why.
  if (choices.length === 0) problemFor(automatic[0], methodTable);
  const refusals = choices.map((choice) => objection(choice, request));
  const priority = ({ method, problem }: Choice): number => method.priority?.(problem) ?? 0;
  const able = choices.filter((choice, index) => !refusals[index] && priority(choice) > 0);
  if (able.length > 0) return able.sort((first, second) => priority(second) - priority(first))[0];
  return refuse(
    refusals.find(Boolean) ??
      new InputError("method.type", "is missing, and no method is chosen automatically for this job."),
    choices[refusals.findIndex(Boolean)],
  );
}
