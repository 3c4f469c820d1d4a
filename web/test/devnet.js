// A real devnet for all the tests, and the servers that they put beside it.

import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdir, mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { delimiter, extname, join } from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

export const repository = fileURLToPath(new URL("../..", import.meta.url));

/** Bounds each wait, in milliseconds. It is far above what an idle machine needs. */
export const patience = 240_000;

/** Text that would run, or change the page, if any of it were taken for markup. */
export const hostile = {
  moniker: "<img src=x onerror=document.title=1>",
  field: "<b onclick=x>b</b>",
  cells: ["<script>document.title=1</script>", '"><img src=x onerror="document.title=1">', "=1+1", "a\u202eb"],
};

/** Enough rows that their indexes are accepted on a sample. That on amount is then certified, and that on city is not. */
export const orders = Array.from({ length: 20_000 }, (_, id) => ({
  id, amount: (id * 7919) % 1000, city: ["Lagos", "Lima", "Oslo", "Pune"][id % 4], placed: new Date(Date.UTC(2026, 0, 1 + (id % 28))).toISOString(),
}));

// Only the liar serves "rigged", so no honest answer can stand in for its lies.
// With no watcher and no fallback, a digest stays sampled unless it is certified.
const config = `version: 1
watchers: 0
genesis: {app_state: {audit: {params: {disable_fallback: true}}}}
providers:
  - {moniker: ${JSON.stringify(hostile.moniker)}, datasets: [orders, wide, chain.txs, chain.balance_changes]}
  - {cheat: "lie:0.5", datasets: [rigged]}
`;

/** @param {(string | number | undefined)[][]} rows */
const csv = (rows) => rows.map((cells) => `${cells.map((cell) => `"${String(cell).replaceAll('"', '""')}"`).join()}\n`).join("");

export class Devnet {
  /** @type {(() => unknown)[]} */
  #cleanups = [];
  dir = "";
  /** The user's environment with the built programs first, and then the devnet's own variables. */
  env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("EVECA")));

  get node() { return String(this.env.EVECAD_NODE); }
  get gateway() { return String(this.env.EVECA_GATEWAY); }
  get genesisFile() { return join(String(this.env.EVECAD_HOME), "config", "genesis.json"); }

  async start() {
    this.dir = await mkdtemp(join(tmpdir(), "eveca-web-"));
    this.#cleanups.push(() => rm(this.dir, { recursive: true, force: true }));
    this.env.PATH = join(repository, "build") + delimiter + this.env.PATH;
    await writeFile(join(this.dir, "config.yml"), config);
    await this.daemon(/devnet ready/, "evecad", "devnet", "--home", "devnet", "--config", "config.yml", "--base-port", "0");
    for (const [, name = "", value] of (await this.run("sh", "-c", ". devnet/env && env")).matchAll(/^(EVECA\w+)=(.*)$/gm)) this.env[name] = value;

    await this.import("orders", [["id", "amount", "city", "placed"], ...orders.map(Object.values)], "--index", "amount", "--index", "city");
    await this.import("rigged", [["n", "note"], ...orders.slice(0, 50).map(({ id }) => [id, "secret"])], "--index", "n");
    await this.import("hostile", [[hostile.field, "__proto__"], ...hostile.cells.map((cell, i) => [cell, i])]);
    for (const name of ["orders", "rigged"]) await this.run("eveca", "query", "--wait", "--explain", `SELECT * FROM ${name}`);
    await this.run("evecad", "tx", "audit", "certify", "orders", "--index", "0", "--from", "alice", "-y");
    await this.run("eveca", "query", "--wait", "--explain", "SELECT * FROM orders");
  }

  async stop() {
    for (const cleanup of this.#cleanups.reverse()) await cleanup();
  }

  /**
   * @param {string} name
   * @param {(string | number)[][]} rows
   * @param {string[]} flags
   */
  async import(name, rows, ...flags) {
    await writeFile(join(this.dir, `${name}.csv`), csv(rows));
    await this.run("evecad", "tx", "dataset", "import", name, `${name}.csv`, "--from", "alice", "-y", ...flags);
  }

  /**
   * Returns what a command prints, and fails if it does.
   * @param {string} program
   * @param {string[]} args
   */
  run(program, ...args) {
    return this.runIn(this.dir, program, ...args);
  }

  /**
   * @param {string} cwd
   * @param {string} program
   * @param {string[]} args
   */
  async runIn(cwd, program, ...args) {
    return (await promisify(execFile)(program, args, { cwd, env: this.env, timeout: patience })).stdout;
  }

  /**
   * Packs the npm package, installs it in a new folder and returns that. Other packages are linked from the web tools.
   * @param {string} name the folder's
   * @param {string[]} others
   */
  async installPackage(name, ...others) {
    const folder = join(this.dir, name);
    await mkdir(folder);
    const [{ filename, files }] = JSON.parse(await this.runIn(folder, "npm", "pack", "--json", join(repository, "build/web")));
    assert.doesNotMatch(JSON.stringify(files), /site\//);
    const linked = ["@bufbuild/protobuf", ...others].map((other) => join(repository, "web/node_modules", other));
    await this.runIn(folder, "npm", "install", "--prefix", ".", "--offline", "--ignore-scripts", "--no-audit", "--no-fund", `./${filename}`, ...linked);
    return folder;
  }

  /**
   * Returns the rows of a saved proof, in CSV, as `eveca verify` gives them.
   * @param {Uint8Array} proof
   */
  async verify(proof) {
    await writeFile(join(this.dir, "saved.proof"), proof);
    return this.run("eveca", "verify", "saved.proof", "-o", "csv");
  }

  /**
   * Starts a process that ends with the devnet, and waits until it prints something.
   * @param {RegExp} ready
   * @param {string} program
   * @param {string[]} args
   * @returns {Promise<string>} what the pattern matched
   */
  daemon(ready, program, ...args) {
    const child = spawn(program, args, { cwd: this.dir, env: this.env });
    const ended = once(child, "close");
    this.#cleanups.push(() => child.kill() && ended);
    let printed = "";
    return new Promise((resolve, reject) => {
      ended.then(() => reject(new Error(`${program} ended:\n${printed}`)), reject);
      for (const stream of [child.stdout, child.stderr]) {
        stream.on("data", (chunk) => {
          const match = ready.exec((printed += chunk));
          if (match) resolve(match[0]);
        });
      }
    });
  }

  /**
   * Serves on loopback until the devnet ends, and returns the URL.
   * @param {(request: import("node:http").IncomingMessage, response: import("node:http").ServerResponse) => Promise<unknown>} handle
   */
  async serve(handle) {
    const server = createServer((request, response) => handle(request, response).catch((error) => response.writeHead(404).end(String(error))));
    await once(server.listen(0, "127.0.0.1"), "listening");
    this.#cleanups.push(() => server.close().closeAllConnections());
    return `http://127.0.0.1:${/** @type {import("node:net").AddressInfo} */ (server.address()).port}`;
  }

  /**
   * Serves the static site as any file server would.
   * @param {object} [chain] stands in for its chain.json
   */
  serveSite(chain) {
    const types = new Map([[".html", "text/html"], [".js", "text/javascript"], [".css", "text/css"], [".svg", "image/svg+xml"], [".wasm", "application/wasm"]]);
    return this.serve(async ({ url = "" }, response) => {
      const path = new URL(url, "http://localhost").pathname.replace(/\/$/, "/index.html");
      const content = chain && path === "/chain.json" ? JSON.stringify(chain) : await readFile(join(repository, "build/web/site", path));
      response.writeHead(200, { "Content-Type": types.get(extname(path)) ?? "application/json" }).end(content);
    });
  }

  /** Returns a node that passes on the real one's answers until forge is called. From then on its headers name another state. */
  async forgingNode() {
    let forging = false;
    const url = await this.serve(async (request, response) => {
      response.setHeader("Access-Control-Allow-Origin", "*").setHeader("Access-Control-Allow-Headers", "Content-Type");
      if (request.method === "OPTIONS") return response.end();
      const reply = await (await fetch(this.node, { method: "POST", body: await text(request) })).json();
      const header = reply.result?.signed_header?.header;
      if (forging && header) header.app_hash = "AB".repeat(32);
      response.end(JSON.stringify(reply));
    });
    const height = async () => Number((await (await fetch(`${this.node}/status`)).json()).result.sync_info.latest_block_height);
    const forge = async () => {
      forging = true;
      // Until there is a new block, a client may rightly go on with the last true header.
      for (const last = await height(); (await height()) < last + 2;) await sleep(50);
    };
    return { url, forge };
  }
}
