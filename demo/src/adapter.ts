export interface Adapter {
  name: string;
  software: boolean;
}

async function find(): Promise<Adapter | undefined> {
  const adapter = await navigator.gpu?.requestAdapter({
    powerPreference: "high-performance",
    featureLevel: "compatibility",
  } as GPURequestAdapterOptions);
  if (!adapter) return undefined;
  const { description, vendor, architecture, isFallbackAdapter } = adapter.info;
  const name = description || `${vendor} ${architecture}`.trim() || "unnamed adapter";
  return { name, software: isFallbackAdapter || /swiftshader|llvmpipe/i.test(name) };
}

/** The visitor's WebGPU adapter, if there is one. */
export const adapter: Promise<Adapter | undefined> = find().catch(() => undefined);

export const NO_WEBGPU = "This browser offers no WebGPU, so simulations run on the CPU.";
