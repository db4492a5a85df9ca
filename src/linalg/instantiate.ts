/** Turns an embedded WebAssembly binary into a maker of instances. It is compiled once, when first needed. */
export function instantiator<Exports>(binary: string): (memory: WebAssembly.Memory) => Exports {
  let compiled: WebAssembly.Module | undefined;
  return (memory) => {
    compiled ??= new WebAssembly.Module(Uint8Array.from(atob(binary), (character) => character.charCodeAt(0)));
    return new WebAssembly.Instance(compiled, { env: { memory } }).exports as Exports;
  };
}
