// Before the first job on an adapter and driver, the kernel variants that the job will use are checked against f64.
// A variant that fails is dropped for the device, and another stands in.
import type { BlockingName } from "../../shaders/algebra/product.js";
import { BUILD_DIGEST } from "../build-digest.js";
import { messageOf } from "../errors.js";
import type { Backend } from "../formats/job.js";
import type { Gpu } from "../gpu/gpu.js";
import { blockingsInUse, type Products, type Style, type Variants } from "../gpu/variants.js";
import { canonical } from "../input/table.js";
import { type Catalogue, checkTask } from "../job/check.js";
import type { KernelCheck } from "../methods/kernel-check.js";
import type { Sampler, Sampling } from "../methods/method.js";
import { CachedTable } from "./cached-table.js";
import type { Platform } from "./platform.js";

/** When it was found, in milliseconds since 1970, and the fault, if there was one. */
type Outcome = { time: number; fault?: string };

/** A browser does not tell when the driver changes, so no outcome is trusted for longer than 30 days. */
const LIFETIME = 30 * 24 * 3600e3;
const SEEDS = [1, 2, 3];
const STYLE_NAMES = { hardware: "with a workgroup for each chain", software: "with few invocations for each chain" };

export class FirstContact {
  /** What is left of the device's variants, once a check has seen the device. */
  variants: Variants | undefined;
  private readonly outcomes: CachedTable;
  /** Errors of the device may pass, as when another program holds its memory, and are remembered for this job only. */
  private readonly errors = new Map<string, string>();
  /** The checks of tasks that were admitted. They must hold again if a later task changes the style. */
  private readonly admitted = new Map<string, KernelCheck>();
  private readonly said = new Set<string>();

  constructor(
    private readonly platform: Platform,
    private readonly catalogue: Catalogue,
    /** Gives the job's device, and a new one after an error. */
    private readonly open: () => Promise<Gpu>,
    private readonly onNotice?: (notice: string) => void,
  ) {
    this.outcomes = new CachedTable(platform, "kernel-checks");
  }

  /** Why the task cannot run on this device, if it cannot. Otherwise the device is left with variants that have passed. */
  async admit(sampling: Sampling, products: Products | undefined): Promise<string | undefined> {
    if (this.platform.skipsKernelChecks) return undefined;
    const { randomFault } = await import("../gpu/random-check.js");
    const inGenerator = await this.outcomeOf("random", randomFault);
    if (inGenerator) return `the random number generator fails: ${inGenerator}`;
    const check = await sampling.kernelCheck?.();
    if (!check) return undefined;
    const gpu = await this.open();
    const variants = this.variants ?? { ...gpu.variants };
    [this.variants, gpu.variants] = [variants, variants];
    if (check.order === undefined) return this.faultOf(check);

    const preferred = variants.style;
    const fault = await this.faultInAlgebra(variants, [check], products);
    if (fault) {
      const other: Style = preferred === "hardware" ? "software" : "hardware";
      variants.style = other;
      const checks = [check, ...this.admitted.values()];
      if (variants.blockings.length === 0 || (await this.faultInAlgebra(variants, checks, products))) {
        variants.style = preferred;
        return fault;
      }
      this.say(
        `On ${gpu.description} the kernels ${STYLE_NAMES[preferred]} fail their check (${fault}), so those ${STYLE_NAMES[other]} are used. They may be slower.`,
      );
    }
    this.admitted.set(canonical(check.job), check);
    return undefined;
  }

  /** Whether a setting that a timing would like to try is sound. The task must have been admitted. */
  async allows(sampling: Sampling, products: Products | undefined): Promise<boolean> {
    const check = this.platform.skipsKernelChecks ? undefined : await sampling.kernelCheck?.();
    if (!check || !this.variants) return true;
    if (check.order === undefined) return !(await this.faultOf(check));
    return !(await this.faultInAlgebra(this.variants, [check], products));
  }

  private async faultInAlgebra(
    variants: Variants,
    checks: KernelCheck[],
    products: Products | undefined,
  ): Promise<string | undefined> {
    const order = Math.max(...checks.map((check) => check.order ?? 0));
    // Other tasks of the job, and the miniatures, take the default products.
    for (const kind of new Set([undefined, products])) {
      const fault = await this.dropFaultyProducts(variants, kind, order);
      if (fault) return fault;
    }
    for (const check of checks) {
      const fault = await this.faultOf(check);
      if (fault) return fault;
    }
    return undefined;
  }

  /** Gives a fault only if no blocking is left. */
  private async dropFaultyProducts(
    variants: Variants,
    products: Products | undefined,
    order: number,
  ): Promise<string | undefined> {
    const { productFault } = await import("../gpu/product-check.js");
    const sound = new Set<BlockingName>();
    let lastFault = "";
    while (variants.blockings.length > 0) {
      const blocking = blockingsInUse(variants, products, order).find((name) => !sound.has(name));
      if (!blocking) return undefined;
      const fault = await this.outcomeOf(`product ${blocking}`, (gpu) => productFault(gpu, blocking));
      if (!fault) {
        sound.add(blocking);
        continue;
      }
      variants.blockings = variants.blockings.filter((name) => name !== blocking);
      const { description } = await this.open();
      this.say(`On ${description} the "${blocking}" matrix product fails its check (${fault}), and is not used.`);
      lastFault = `: ${fault}`;
    }
    return `every matrix product fails${lastFault}`;
  }

  private async faultOf(check: KernelCheck): Promise<string | undefined> {
    const variants = check.order === undefined ? undefined : this.variants;
    // A miniature that passed with the products in use says nothing of one that stands in for them, nor the reverse.
    const inUse = variants && [variants.style, blockingsInUse(variants, undefined, 0)];
    const { problem, method } = checkTask({ ...check.job, run: { backend: "gpu" } }, this.catalogue);
    return this.outcomeOf(canonical([check.job, inUse ?? []]), async (gpu) => {
      const sampler = (await method.load()) as Sampler;
      const input = sampler.nextStage?.(problem, []).input;
      const prepare = (backend: Backend): Sampling => sampler.prepare(problem, { backend, input });
      gpu.products = undefined;
      let fault: string | undefined;
      for (const seed of SEEDS) {
        fault = await check.fault({ gpu, problem, prepare, seed });
        if (!fault) break;
      }
      return fault && `in a small ${method.name} job, ${fault}`;
    });
  }

  /** The fault that `test` finds, or found earlier with the same adapter, driver and build of the kernels. */
  private async outcomeOf(name: string, test: (gpu: Gpu) => Promise<string | undefined>): Promise<string | undefined> {
    const gpu = await this.open();
    const key = canonical([gpu.description, gpu.software, this.platform.runtime, BUILD_DIGEST, name]);
    const known = (await this.outcomes.get(key)) as Partial<Outcome> | undefined;
    if (Math.abs(Date.now() - Number(known?.time)) < LIFETIME) return known?.fault;
    if (this.errors.has(key)) return this.errors.get(key);
    try {
      const fault = await test(gpu);
      await this.outcomes.set(key, { time: Date.now(), fault } satisfies Outcome);
      return fault;
    } catch (error) {
      this.errors.set(key, messageOf(error).split("\n")[0].replace(/\.$/, ""));
      return this.errors.get(key);
    }
  }

  private say(notice: string): void {
    if (!this.said.has(notice)) this.onNotice?.(notice);
    this.said.add(notice);
  }
}
