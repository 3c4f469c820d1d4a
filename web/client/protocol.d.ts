// How the package's parts talk. None of this is its API.
//
//   caller's thread           worker
//   client.js, channel.js <-> host.js <-> eveca.wasm

/** A method of wasm/session.go, its arguments in JSON, and for "verify" the proof. */
export interface Call {
  method: "connect" | "query" | "explain" | "prove" | "follow" | "verify" | "status" | "datasets" | "providers" | "verdicts" | "endorsements";
  json: string;
  proof?: Uint8Array;
}

export type ToWorker =
  | { type: "call"; id: number; call: Call }
  | { type: "cancel"; id: number }
  | { type: "stored"; id: number; value?: string | null; error?: string };

export type FromWorker =
  | { type: "answer"; id: number; bytes: Uint8Array | null; error?: string }
  /** A write has a value, and a read has none. */
  | { type: "storage"; id: number; key: string; value?: string }
  | { type: "warning"; message: string }
  | { type: "crash"; message: string };

/** A running worker, as browser.js and node.js each start one. */
export interface Thread {
  send(message: ToWorker): void;
  /** Says whether calls are in progress. An idle worker must not keep Node.js running. */
  setBusy(busy: boolean): void;
  stop(): void;
}

export type Spawn = (receive: (message: FromWorker) => void) => Thread;

export interface Request {
  url: string;
  type: string;
  body: Uint8Array<ArrayBuffer>;
  /** The most bytes of the response to read. */
  limit: number;
  signal: AbortSignal;
}

export interface Response {
  status: number;
  body: Uint8Array;
  /** The server's IP address, or "" if it cannot be known. */
  address: string;
}

/** What differs between a browser's worker and that of Node.js. */
export interface Platform {
  send(message: FromWorker, transfer?: ArrayBuffer[]): void;
  instantiate(imports: WebAssembly.Imports): Promise<WebAssembly.WebAssemblyInstantiatedSource>;
  /** Follows no redirect, and passes each address that it learns to check, which throws if that is out of reach. */
  post(request: Request, check: (address: string) => void): Promise<Response>;
  /** Takes a lock that other tabs respect, and returns the function that releases it. */
  lock(key: string): Promise<() => void>;
}

/** What the module calls. */
export interface Host {
  ready(verifier: Verifier): void;
  post(request: Request, reach: number): Promise<Response>;
  getItem(key: string): Promise<string | null | undefined>;
  setItem(key: string, value: string): Promise<unknown>;
  lock: Platform["lock"];
  warn(message: string): void;
}

/** What the module offers: see wasm/main.go. */
export interface Verifier {
  call(call: Call, done: (bytes: Uint8Array<ArrayBuffer> | null, error?: string) => void): () => void;
  permits(reach: number, address: string): boolean;
}

declare global {
  var evecaHost: Host;
  /** From Go's own wasm_exec.js, which the build copies in. */
  var Go: new () => { importObject: WebAssembly.Imports; run(instance: WebAssembly.Instance): Promise<void> };
}
