// Shows an answer with a button that downloads its proof.

import { answerView } from "./answer.js";
import { button, download } from "./dom.js";
import { failureView } from "./failure.js";
import { outcomeIn } from "./outcome.js";

/** @import { Backend, Statement } from "./types.js" */
/** @import { Answer } from "../client/index.js" */

/**
 * A proof is made by running the query again, perhaps at a later block. So once it is saved, the answer
 * that the file proves takes this one's place. Until then, and if that fails, this one stays.
 * @param {Backend} backend
 * @param {Statement} statement
 * @param {Answer} answer
 */
export function provableAnswer(backend, { sql, ...options }, answer) {
  const { checkedBy } = backend;
  /** @type {ReturnType<typeof outcomeIn> | undefined} */
  let saving;

  /** @param {HTMLElement} progress */
  function saveProof(progress) {
    (saving ??= outcomeIn(progress)).attempt({
      doing: "Making a proof",
      async run(signal) {
        const proof = await backend.prove(sql, { ...options, signal });
        const proven = await backend.verify(proof, { assurance: options.assurance, signal });
        const save = () => download(`block-${proven.verified.height}.proof`, new Blob([proof.slice()]));
        save();
        view.replaceWith(answerView(proven, { checkedBy, saveProof: save }));
        return null;
      },
      failed: (failure) => failureView(failure, button("Try again", () => saveProof(progress)), "No proof was saved. The answer below was verified, and still holds"),
    });
  }
  const view = answerView(answer, { checkedBy, saveProof });
  return view;
}
