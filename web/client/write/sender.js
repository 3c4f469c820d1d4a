// Gets one account's transactions into blocks, through a node that may fail at any moment.

import { create, fromBinary, toBinary } from "@bufbuild/protobuf";
import { calculateFee, GasPrice, SigningStargateClient } from "@cosmjs/stargate";
import { Comet38Client, HttpClient } from "@cosmjs/tendermint-rpc";

import { SignMode } from "../generated/cosmos/tx/signing/v1beta1/signing_pb.js";
import { TxRawSchema, TxSchema } from "../generated/cosmos/tx/v1beta1/tx_pb.js";
import { asWriteError, messageOf, WriteError } from "./error.js";
import { createRegistry } from "./registry.js";

/** @import { DescMessage, DescMethodUnary, MessageInitShape } from "@bufbuild/protobuf" */
/** @import { EncodeObject } from "@cosmjs/proto-signing" */
/** @import { WriterOptions } from "../write.js" */

const requestMilliseconds = 30_000;
const pollMilliseconds = 250;
const retryMilliseconds = 1000;
const gasAdjustment = 1.3;
/** Nodes drop a transaction after so many blocks, which frees its sequence number for the next attempt. */
const lifetimeBlocks = 20;

/** Refusals that pass, by codespace and code: already in the mempool, mempool full, expired, wrong sequence, wrong import offset. */
const temporary = new Set(["sdk/19", "sdk/20", "sdk/30", "sdk/32", "dataset/12"]);

/** @param {number} milliseconds */
const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** @param {{ code?: number, codespace?: string, log?: string }} result */
function checkResult({ code, codespace, log }) {
  if (code) throw new WriteError(log || `${codespace} error ${code}`, { code, codespace });
}

/**
 * Reports whether another attempt may succeed. Any error but a WriteError comes from the network.
 * @param {unknown} error
 */
const isTemporary = (error) => !(error instanceof WriteError) || temporary.has(`${error.codespace}/${error.code}`);

export class Sender {
  #comet;
  #client;
  #chainId;
  #gasPrice;
  #timeoutMilliseconds;

  /** @param {WriterOptions} options */
  static async connect(options) {
    const comet = Comet38Client.create(new HttpClient(options.node.replace(/^tcp:/, "http:"), requestMilliseconds));
    const [account] = await options.signer.getAccounts();
    if (!account) throw new WriteError("the signer has no account");
    return new Sender(comet, (await comet.status()).nodeInfo.network, account.address, options);
  }

  /**
   * @param {Comet38Client} comet
   * @param {string} chainId
   * @param {string} address
   * @param {WriterOptions} options
   */
  constructor(comet, chainId, address, { signer, gasPrice, timeoutSeconds = 300 }) {
    this.address = address;
    this.#comet = comet;
    this.#client = SigningStargateClient.createWithSigner(comet, signer, { registry: createRegistry() });
    this.#chainId = chainId;
    this.#gasPrice = GasPrice.fromString(gasPrice);
    this.#timeoutMilliseconds = 1000 * timeoutSeconds;
  }

  /**
   * Asks the node, and again if the network fails. The answer is not verified.
   * @template {DescMessage} Request
   * @template {DescMessage} Response
   * @param {DescMethodUnary<Request, Response>} method
   * @param {MessageInitShape<Request>} request
   */
  query({ parent, name, input, output }, request) {
    const data = toBinary(input, create(input, request));
    return this.#persist(async () => {
      const reply = await this.#comet.abciQuery({ path: `/${parent.typeName}/${name}`, data });
      checkResult(reply);
      return fromBinary(output, reply.value);
    });
  }

  /**
   * Sends messages in one transaction, and resolves once it is in a block.
   *
   * An attempt can end with no word of whether it ran. The messages are sent again after that only if the caller
   * gives `remaining`, and so promises that the chain refuses any of them that has run.
   * @param {EncodeObject[]} messages
   * @param {() => Promise<EncodeObject[]>} [remaining] returns those of the messages that have not run
   */
  async send(messages, remaining) {
    let uncertain = false;
    const attempt = async () => {
      const left = remaining ? await remaining() : messages;
      if (left.length === 0) return;
      const { tx, lastHeight } = await this.#sign(left);
      try {
        await this.#broadcast(tx, lastHeight);
      } catch (error) {
        uncertain ||= !(error instanceof WriteError);
        throw uncertain && !remaining ? asWriteError(error) : error;
      }
    };
    await this.#persist(attempt).catch((error) => {
      throw Object.assign(error, { uncertain });
    });
  }

  /**
   * Repeats an attempt until it succeeds, or rejects with a WriteError once it fails for good or time is up.
   * @template T
   * @param {() => Promise<T>} attempt
   */
  async #persist(attempt) {
    for (const deadline = Date.now() + this.#timeoutMilliseconds; ; await sleep(retryMilliseconds)) {
      try {
        return await attempt();
      } catch (error) {
        if (!isTemporary(error)) throw error;
        if (Date.now() >= deadline) throw new WriteError(`gave up after: ${messageOf(error)}`, { cause: error });
      }
    }
  }

  /** @param {EncodeObject[]} messages */
  async #sign(messages) {
    const account = await this.#client.getAccount(this.address);
    if (!account) throw new WriteError(`${this.address} is not on the chain: send it some coins first`);
    const { accountNumber, sequence } = account;
    const fee = calculateFee(Math.ceil(gasAdjustment * (await this.#simulate(messages, sequence))), this.#gasPrice);
    const lastHeight = (await this.#client.getHeight()) + lifetimeBlocks;
    // This uses no network, so it fails only for good, as when the user of a wallet declines.
    const signed = await this.#client.sign(this.address, messages, fee, "", { accountNumber, sequence, chainId: this.#chainId }, BigInt(lastHeight))
      .catch((error) => Promise.reject(asWriteError(error)));
    return { tx: toBinary(TxRawSchema, create(TxRawSchema, signed)), lastHeight };
  }

  /**
   * Returns the gas that messages use. Unlike CosmJS's own simulation, this path keeps an error's code.
   * @param {EncodeObject[]} messages
   * @param {number} sequence
   */
  async #simulate(messages, sequence) {
    const tx = create(TxSchema, {
      body: { messages: messages.map((message) => this.#encode(message)) },
      authInfo: {
        signerInfos: [{ sequence: BigInt(sequence), modeInfo: { sum: { case: "single", value: { mode: SignMode.DIRECT } } } }],
        // There is a fee, so that the gas of paying it is counted.
        fee: { amount: [...calculateFee(1, this.#gasPrice).amount] },
      },
      signatures: [new Uint8Array()],
    });
    const reply = await this.#comet.abciQuery({ path: "/app/simulate", data: toBinary(TxSchema, tx) });
    checkResult(reply);
    return Number(JSON.parse(new TextDecoder().decode(reply.value)).gas_info.gas_used);
  }

  /** @param {EncodeObject} message */
  #encode(message) {
    try {
      return this.#client.registry.encodeAsAny(message);
    } catch (error) {
      throw asWriteError(error);
    }
  }

  /**
   * Broadcasts a transaction and waits for its block. A WriteError means that the chain refused it, and any
   * other error leaves its fate open.
   * @param {Uint8Array} tx
   * @param {number} lastHeight
   */
  async #broadcast(tx, lastHeight) {
    const accepted = await this.#comet.broadcastTxSync({ tx });
    checkResult(accepted);
    const hash = Array.from(accepted.hash, (byte) => byte.toString(16).padStart(2, "0")).join("").toUpperCase();
    for (const deadline = Date.now() + this.#timeoutMilliseconds; Date.now() < deadline;) {
      await sleep(pollMilliseconds);
      const expired = (await this.#client.getHeight()) > lastHeight;
      const [found] = (await this.#comet.txSearch({ query: `tx.hash='${hash}'` })).txs;
      if (found) return checkResult(found.result);
      if (expired) break;
    }
    throw new Error(`the node shows transaction ${hash} in no block`);
  }
}
