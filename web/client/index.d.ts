/**
 * Starts a verifier in a worker, and returns a client of one chain.
 *
 * The first call with a trust root verifies the node's latest header from it, and stores the trust.
 * Later calls with the same storage go on from there, and may repeat the root or leave it out.
 */
export function connect(options: ConnectOptions): Promise<Client>;

/**
 * Checks a saved proof against the hash of its header's block, with no network and no stored trust.
 * If the hash is empty or wrong, the error's `block` says which block that is.
 */
export function verify(proof: Uint8Array, options: VerifyOptions & { trustHash: string }): Promise<Answer>;

/** What every call rejects with, unless its signal aborted it. */
export class EvecaError extends Error implements Failure {
  private constructor();
  kind: Failure["kind"];
  hint?: string;
  position?: Position;
  untrusted?: boolean;
  sampled?: boolean;
  block?: number;
  retry?: Failure["retry"];
}

export interface Failure {
  /** "query": the statement or an option is at fault. "verification": a server lied. "unavailable": no answer came. */
  kind: "query" | "verification" | "unavailable";
  /** It may quote a stranger's text. */
  message: string;
  hint?: string;
  position?: Position;
  /** Nothing that the client trusts vouches for a header, which may yet be genuine. */
  untrusted?: boolean;
  /** The saved proof opens only with assurance: "sampled". */
  sampled?: boolean;
  /** The saved proof needs the hash of this block, as trustHash. */
  block?: number;
  /** Asking again with this option may succeed. */
  retry?: "scan" | "wait";
}

/** A place in a statement. offset and length count bytes of UTF-8; line and column count characters, from one. */
export interface Position {
  offset: number;
  length: number;
  line: number;
  column: number;
}

/** Where trust is kept. localStorage will do, and the methods may return promises. */
export interface TrustStorage {
  getItem(key: string): string | null | undefined | Promise<string | null | undefined>;
  setItem(key: string, value: string): unknown;
}

export interface ConnectOptions {
  /** The URL of a node's RPC. It is required with a trust root, and otherwise replaces the stored one. */
  node?: string;
  /** A trust root: the genesis file, as text or parsed. Get it from a source that you trust, and not from the node. */
  genesis?: string | object;
  /** The other kind of trust root: a recent block's height, and its hash in hex. */
  trustHeight?: number;
  trustHash?: string;
  /** Without one, trust lasts only as long as the client. */
  storage?: TrustStorage;
  /** The storage's item, "eveca-trust" by default. A second has "-root" added. Give each chain its own. */
  storageKey?: string;
  /** Discards the stored trust, even that of another chain. */
  replace?: boolean;
  /** Other nodes, one of which must confirm each header. */
  witnesses?: string[];
  /** How long a header's validators are trusted. Keep it well below the chain's unbonding time. */
  trustingPeriodSeconds?: number;
  /** The oldest header that an answer may rest on. */
  maxHeaderAgeSeconds?: number;
  /** URLs of providers to ask, in place of those that the chain lists. */
  providers?: string[];
  /** Lets listed providers have loopback and private addresses. Only for a chain that strangers cannot join. */
  privateProviders?: boolean;
  /** The most objects that one query may fetch from the node. The default is 1,000,000. */
  maxScan?: number;
  /** Hears of trouble that did not end a call, such as a provider that lied when another told the truth. */
  onWarning?(message: string): void;
}

/** A string is read as a quoted literal would be, so it also carries a number of any length. */
export type Parameter = string | number | bigint | boolean | Date | null;

export interface QueryOptions {
  /** The values of $1, $2 and so on. */
  params?: Parameter[];
  /** The least to accept: "exact" by default. */
  assurance?: Assurance;
  /** Answers as of this block, and not as of the latest. */
  height?: number;
  /** Never waits for a block: the answer may lack the rows of the latest one. */
  noWait?: boolean;
  /** Waits for the digests that are on their way. */
  wait?: boolean;
  /** Also proves each row that is read against the chain's state. */
  confirm?: boolean;
  /** Uses no index and no provider, and reads the objects from the node. */
  scan?: boolean;
  signal?: AbortSignal;
}

export interface VerifyOptions {
  /** The hash of the proof's block, from a source that you trust, in place of the stored trust. */
  trustHash?: string;
  /** The least to accept: "exact" by default. */
  assurance?: Assurance;
  signal?: AbortSignal;
}

export interface Client {
  /** Resolves only once the whole answer is verified. */
  query(sql: string, options?: QueryOptions): Promise<Answer>;
  /** Returns a statement's plan, and does not run it. */
  explain(sql: string, options?: QueryOptions): Promise<string>;
  /** Runs a statement, and returns its saved proof. */
  prove(sql: string, options?: QueryOptions): Promise<Uint8Array>;
  /** Yields a filter's matches, and then each block's new ones, until the signal aborts. Only the first batch may be empty. */
  follow(sql: string, options?: FollowOptions): AsyncGenerator<Batch, void>;
  /** Checks a saved proof, with no network. Whoever made it chose the query and the block, so read both. */
  verify(proof: Uint8Array, options?: VerifyOptions): Promise<Answer>;
  /** Verifies the latest header, which renews the trust. */
  status(): Promise<Status>;
  /** Each dataset is proven. That there are no others is the node's word. */
  datasets(): Promise<{ height: number; datasets: Dataset[] }>;
  /** The registry, on the node's word. */
  providers(): Promise<Provider[]>;
  /** The latest 25 verdicts that pass a filter, newest first, on the node's word. */
  verdicts(filter?: VerdictFilter): Promise<Verdict[]>;
  /** The digests that wait to become exact, on the node's word. */
  endorsements(): Promise<Endorsements>;
  /** Ends the worker. Calls in progress fail. */
  close(): void;
}

/** "exact" is sound and complete. Under "sampled", a few rows could be missing or invented until someone disputes an index. */
export type Assurance = "exact" | "sampled";

/** A number is its exact text, a time is in RFC 3339, and a set of keywords is an array. */
export type Cell = string | boolean | string[] | null;

export interface Column {
  name: string;
  type: "number" | "string" | "time" | "keywords" | "boolean" | "interval";
}

export interface FollowOptions extends Pick<QueryOptions, "params" | "assurance" | "confirm" | "scan" | "signal"> {
  /** The first _id to look at. To resume, pass the last batch's next_id. */
  fromId?: number;
}

/** The next matches of a followed statement, in the order of their _id. */
export interface Batch {
  columns: Column[];
  rows: Record<string, Cell>[];
  verified: Omit<Verified, "query" | "parameters" | "notes">;
  /** Every match before this _id has now been given. */
  next_id: number;
}

export interface Answer {
  columns: Column[];
  rows: Record<string, Cell>[];
  verified: Verified;
  plan: string;
}

export interface Verified {
  /** The block up to which the answer covers every object. */
  height: number;
  assurance: Assurance;
  /** The datasets' size. Audited indexes cover `indexed` of them, and the others are the `tail`. */
  objects: number;
  indexed: number;
  tail: number;
  /** Why objects that may well be audited were scanned, if any were. */
  tail_reason?: string;
  /** The objects that were fetched from the node. */
  scanned: number;
  proof_bytes: number;
  confirmed: boolean;
  /** What the proofs rest on: that of the block after `height` or, if a height was asked for, of any later one. */
  header: Header;
  query: string;
  parameters?: (string | null)[];
  /** What the query's author may not have meant. */
  notes?: string[];
}

export interface Header {
  chain_id: string;
  height: number;
  hash: string;
  time: string;
}

export interface Status {
  node: string;
  witnesses: string[];
  root: Header;
  latest: Header;
  /** When the trust lapses, unless a newer header is verified first. */
  expires: string;
}

export interface Dataset {
  name: string;
  /** Empty for a dataset that the chain keeps. */
  owner: string;
  objects: number;
  fields: Column[];
  indexes: Index[];
}

export interface Index {
  fields: string[];
  /** The number fields that the index adds up, if any. */
  totals?: string[];
  /** The objects under accepted digests, those of them whose digest is exact, and those under a disputed one. */
  audited: number;
  exact: number;
  disputed: number;
  segments: Segment[];
}

/** The objects with first <= id < end. The newest accepted digest, if there is one, ends at the id `audited`. */
export interface Segment {
  first: number;
  end: number;
  audited: number;
  assurance?: Assurance;
  disputed: boolean;
  /** The id at which the last exact digest ends, and whether watchers with over a third of the power built it, and not every validator. */
  exact: number;
  endorsed: boolean;
}

export interface Endorsements {
  /** The power of all bonded validators, and of those that have a watcher. */
  total_power: number;
  watched_power: number;
  pins: Pin[];
}

/** The sampled digest that is next to become exact in one segment of one index. It ends at the id `end`. */
export interface Pin {
  dataset: string;
  index: number;
  segment: number;
  end: number;
  /** What its endorsers hold. It is exact once that passes a third of the total. */
  power: number;
  /** Watchers or a rebuild are due to give the segment a new exact digest. */
  expected: boolean;
}

export interface Provider {
  address: string;
  moniker: string;
  endpoint: string;
  bond: string;
  state: "active" | "unbonding" | "jailed" | "banned";
}

export interface VerdictFilter {
  /** Keeps the verdicts on the provider with this address. */
  provider?: string;
  /** Keeps those with a lower id. The last id of one page asks for the next. */
  before?: number;
}

export interface Verdict {
  id: number;
  height: number;
  provider: string;
  dataset: string;
  index: number;
  end: number;
  kind: "passed" | "late" | "faulty" | "adaptive" | "unknown";
  reason: string;
  slashed: string;
}
