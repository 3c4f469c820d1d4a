// Sends many appends in one transaction, so that each lands once.
//
// Every message names an import and its offset in it, and the chain refuses any offset but the next. So a message can be
// sent again without risk, and the import's progress tells whether it has run. An append with a key is an import of its
// own. Those without share one for each dataset, since the chain keeps a record of every import for ever.

import { MsgAppendSchema } from "../generated/eveca/dataset/v1/tx_pb.js";
import { Query } from "../generated/eveca/dataset/v1/query_pb.js";
import { WriteError } from "./error.js";
import { message } from "./registry.js";

/** @import { Row } from "../generated/eveca/dataset/v1/dataset_pb.js" */
/** @import { MsgAppend } from "../generated/eveca/dataset/v1/tx_pb.js" */
/** @import { Sender } from "./sender.js" */

/** @typedef {{ dataset: string, rows: Row[], key?: string }} Append */

/** The chain's name for the refusal of a message whose import has gone further than it says. */
const wrongOffset = { codespace: "dataset", code: 12 };

/**
 * Returns the import that a key names. The Go writer derives the same.
 * @param {string} key
 */
async function importOf(key) {
  return new Uint8Array(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(`eveca/append/v1/${key}`)));
}

export class BatchSender {
  #sender;
  /**
   * For each dataset, the import of the appends that have no key, and the rows sent in it so far.
   * @type {Map<string, { importId: Uint8Array, importOffset: bigint }>}
   */
  #shared = new Map();

  /** @param {Sender} sender */
  constructor(sender) {
    this.#sender = sender;
  }

  /**
   * Sends appends, all or none, and returns those that it left out because their keys had been used.
   * @param {Append[]} appends no two have the same dataset and key
   */
  async send(appends) {
    const repeated = await Promise.all(appends.map((append) => this.#isRepeat(append)));
    const messages = await this.#messages(appends.filter((_, n) => !repeated[n]));
    try {
      await this.#sender.send(messages, async () => {
        const done = await Promise.all(messages.map(async ({ value }) => (await this.#progress(value)) > value.importOffset));
        return messages.filter((_, n) => !done[n]);
      });
    } catch (error) {
      // The offsets that these messages took may or may not be used, so later appends start new imports.
      this.#shared.clear();
      throw error;
    }
    return new Set(appends.filter((_, n) => repeated[n]));
  }

  /** @param {Append} append */
  async #isRepeat({ dataset, rows, key }) {
    if (key === undefined) return false;
    const appended = Number(await this.#progress({ dataset, importId: await importOf(key) }));
    if (appended > 0 && appended !== rows.length) {
      throw new WriteError(`the key ${JSON.stringify(key)} was used for ${appended} rows, and this append has ${rows.length}`, wrongOffset);
    }
    return appended > 0;
  }

  /** @param {{ dataset: string, importId: Uint8Array }} named */
  async #progress({ dataset, importId }) {
    return (await this.#sender.query(Query.method.importProgress, { dataset, sender: this.#sender.address, importId })).rows;
  }

  /**
   * Makes as few messages as keep each dataset's rows in order.
   * @param {Append[]} appends
   */
  async #messages(appends) {
    const messages = [];
    /** @type {Map<string, MsgAppend>} the last message of each dataset, if more rows can join it */
    const joinable = new Map();
    for (const { dataset, rows, key } of appends) {
      const fields = { sender: this.#sender.address, dataset, rows: [...rows] };
      if (key !== undefined) {
        messages.push(message(MsgAppendSchema, { ...fields, importId: await importOf(key) }));
        joinable.delete(dataset);
        continue;
      }
      const next = this.#shared.get(dataset) ?? { importId: crypto.getRandomValues(new Uint8Array(32)), importOffset: 0n };
      this.#shared.set(dataset, { ...next, importOffset: next.importOffset + BigInt(rows.length) });
      const last = joinable.get(dataset);
      if (last) {
        last.rows.push(...rows);
        continue;
      }
      const added = message(MsgAppendSchema, { ...fields, ...next });
      messages.push(added);
      joinable.set(dataset, added.value);
    }
    return messages;
  }
}
