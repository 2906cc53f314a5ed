// The packer takes this module from the Go distribution: lib/wasm/wasm_exec.js.
declare module "go-runtime";

declare class Go {
  importObject: WebAssembly.Imports;
  /** Settles when the program ends. */
  run(instance: WebAssembly.Instance): Promise<void>;
}
