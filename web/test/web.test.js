// Run by `make test-web`, which first builds the programs, the npm package and the site. All share one devnet.

import { after, before, describe } from "node:test";

import { Devnet, patience } from "./devnet.js";
import { explorerTests } from "./explorer.js";
import { packageTests } from "./package.js";
import { writeTests } from "./write.js";

describe("on a devnet", { timeout: 5 * patience }, () => {
  const devnet = new Devnet();
  before(() => devnet.start());
  after(() => devnet.stop());

  describe("the npm package", () => packageTests(devnet));
  describe("its writer", () => writeTests(devnet));
  describe("the explorer", () => explorerTests(devnet));
});
