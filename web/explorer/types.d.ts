import type { Client, QueryOptions } from "../client/index.js";

/** What the explorer asks for verified answers: a gateway, or the verifier in this browser. */
export interface Backend extends Pick<Client, "status" | "datasets" | "providers" | "verdicts" | "endorsements" | "query" | "explain" | "prove" | "verify"> {
  /** Who does the checking, as the end of a sentence that begins "Checked". */
  checkedBy: string;
  /** Drops the chosen node and trust root, if the page holds them. */
  forget?: () => void;
}

declare global {
  /** The part of Trusted Types that the static site uses. Not every browser has it. */
  var trustedTypes: { createPolicy(name: string, rules: { createScriptURL(url: string): string | null }): unknown } | undefined;
}

/** One of the explorer's pages. */
export interface Page {
  element: HTMLElement;
  /** Runs each time the page comes into view, with what follows the "?" in its address. */
  show(asked: URLSearchParams): void;
  /** Loads the page's lists again. It runs every few seconds while the page is in view. */
  refresh?(): Promise<void>;
}

/** A statement, and all else that decides its answer. */
export interface Statement extends Omit<QueryOptions, "params" | "signal"> {
  sql: string;
  params: (string | null)[];
}
