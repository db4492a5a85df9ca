export interface AdapterFacts {
  description: string;
  software: boolean;
}

/** llvmpipe does not call itself a fallback adapter, so names are checked too. */
export function describeAdapter({ info }: GPUAdapter): AdapterFacts {
  const names = [info.device, info.description].filter(Boolean);
  const description =
    (names.length > 0 ? names : [info.vendor, info.architecture]).filter(Boolean).join(", ") || "unnamed adapter";
  const everything = [info.vendor, info.architecture, ...names].join(" ");
  return {
    description,
    software:
      info.isFallbackAdapter ||
      /llvmpipe|lavapipe|softpipe|swiftshader|software|basic.render|\bwarp\b/i.test(everything),
  };
}

/** Compatibility mode is all the kernels need, and admits OpenGL ES and Direct3D 11 drivers too. */
export function requestAdapter(gpu: GPU): Promise<GPUAdapter | null> {
  return gpu.requestAdapter({
    powerPreference: "high-performance",
    featureLevel: "compatibility",
  } as GPURequestAdapterOptions);
}
