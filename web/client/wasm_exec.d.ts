// The build copies in Go's wasm_exec.js, which exports nothing and defines the global Go.
export {};
